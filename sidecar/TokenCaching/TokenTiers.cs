using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Identities;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.Revocations;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.TokenCaching;

/// <summary>
/// Where a token is looked up, and the revocation list that it is checked against. Each of them survives a change of
/// configuration that leaves its own settings alone.
/// </summary>
/// <param name="Shared">Null when no memcached is configured.</param>
/// <param name="Feed">Null when revocation is disabled, or there is no login to read its events with.</param>
internal sealed record TokenTiers(
    PodTokenCache Pod,
    SharedTokenCache? Shared,
    TokenSource Keystone,
    RevocationList Revocations,
    RevocationFeed? Feed
)
{
    public static TokenTiers For(
        Resource<KeystoneAuthConfigSpec> config,
        IdentityReader reader,
        ComponentCache components,
        SidecarContext context
    )
    {
        var spec = config.Spec;
        var cache = spec.Cache;
        var link = KeystoneLink.For(spec.Keystone, config.Secrets, components, context);

        // The pod's cache and the revocation list do not depend on the login, so a new password does not empty them.
        var pod = components.Get([spec.Keystone.AuthUrl, reader.Settings, $"{cache.MaxMemoryMiB}"], () =>
            new PodTokenCache(cache.MaxMemoryMiB)
        );
        var revocations = components.Get([spec.Keystone.AuthUrl], () => new RevocationList(context.Clock));

        var source = components.Get([link], () =>
            new TokenSource(link, spec.Keystone.MaxConcurrentValidations, spec.Keystone.Timeout.Value, context)
        );
        var feed = FeedFor(config, link, revocations, components, context);
        var shared = SharedCacheFor(config, link, reader, components, context);
        return new(pod, shared, source, revocations, feed);
    }

    private static SharedTokenCache? SharedCacheFor(
        Resource<KeystoneAuthConfigSpec> config,
        KeystoneLink link,
        IdentityReader reader,
        ComponentCache components,
        SidecarContext context
    )
    {
        if (config.Spec.Cache.Memcached is not { } spec)
        {
            return null;
        }

        var client = MemcachedClient.For(spec, config.Secrets, components, context);
        var key = config.Secrets.Find(spec.KeySecretRef) is { } secret ? TokenMemcachedSpec.ReadKey(secret) : [];
        var catalog = reader.NeedsCatalog ? "catalog" : "nocatalog";
        return new SharedTokenCache(client, spec.Protection, key, scope: $"{link.Connection.V3} {catalog}");
    }

    private static RevocationFeed? FeedFor(
        Resource<KeystoneAuthConfigSpec> config,
        KeystoneLink link,
        RevocationList list,
        ComponentCache components,
        SidecarContext context
    )
    {
        var spec = config.Spec;
        if (!spec.Revocation.Enabled || link.Session is null)
        {
            return null;
        }

        var access = ReadFeedAccess(config.Secrets, context);
        var fleet = components.Get([spec.Keystone.AuthUrl], () => new Fleet(context.Clock));
        var accessSettings = access?.ToValues().Values ?? Enumerable.Empty<string>();
        return components.Get([link, spec.Revocation, spec.Cache.Ttl, spec.Cache.OutageGrace, .. accessSettings], () =>
            new RevocationFeed(link.Session, access, list, fleet, RevocationSettings.Of(spec), context)
        );
    }

    // Traffic never depends on the operator, so a feed that cannot be used is no reason to refuse a configuration.
    private static RevocationFeedAccess? ReadFeedAccess(SecretLookup secrets, SidecarContext context)
    {
        try
        {
            return secrets(RevocationFeedAccess.SecretName) is { } secret ? RevocationFeedAccess.Read(secret) : null;
        }
        catch (Exception e) when (e is FormatException or ManifestException)
        {
            context.Log.NotFollowingOperator(e.Message);
            return null;
        }
    }
}
