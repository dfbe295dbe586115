using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Identities;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.Revocations;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.TokenCaching;

/// <summary>The places where a token is looked up, each kept for as long as its own settings stay.</summary>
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
        var cache = config.Spec.Cache;
        var link = KeystoneLink.For(spec.Keystone, config.Secrets, components, context);
        // Neither depends on the login, so a new password empties neither.
        var pod = components.Get([spec.Keystone.AuthUrl, reader.Settings, $"{cache.MaxMemoryMiB}"], () =>
            new PodTokenCache(cache.MaxMemoryMiB)
        );
        var revocations = components.Get([spec.Keystone.AuthUrl], () => new RevocationList(context.Clock));

        var source = components.Get([link], () =>
            new TokenSource(link, spec.Keystone.MaxConcurrentValidations, spec.Keystone.Timeout.Value, context)
        );
        var feed = FeedFor(config, link, revocations, components, context);
        var shared = cache.Memcached is not { } memcached
            ? null
            : new SharedTokenCache(
                MemcachedClient.For(memcached, config.Secrets, components, context),
                memcached.Protection,
                config.Secrets.Find(memcached.KeySecretRef) is { } key ? TokenMemcachedSpec.ReadKey(key) : [],
                $"{link.Connection.V3} {(reader.NeedsCatalog ? "catalog" : "nocatalog")}"
            );
        return new(pod, shared, source, revocations, feed);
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

        var access = AccessTo(config.Secrets, context);
        var fleet = components.Get([spec.Keystone.AuthUrl], () => new Fleet(context.Clock));
        return components.Get(
            [link, spec.Revocation, spec.Cache.Ttl, spec.Cache.OutageGrace, .. access?.ToValues().Values ?? []],
            () => new RevocationFeed(link.Session, access, list, fleet, RevocationSettings.Of(spec), context)
        );
    }

    // Traffic never depends on the operator, so a feed that cannot be used is no reason to refuse a configuration.
    private static RevocationFeedAccess? AccessTo(SecretLookup secrets, SidecarContext context)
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
