using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Authentication;
using Lintel.Sidecar.Configuration;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.Revocations;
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
        KeptParts parts,
        Surroundings around
    )
    {
        var (spec, cache) = (config.Spec, config.Spec.Cache);
        var link = KeystoneLink.For(spec.Keystone, config.Secrets, parts, around);
        // Neither depends on the login, so a new password empties neither.
        var pod = parts.Get([spec.Keystone.AuthUrl, reader.Settings, $"{cache.MaxMemoryMiB}"], () =>
            new PodTokenCache(cache.MaxMemoryMiB)
        );
        var revocations = parts.Get([spec.Keystone.AuthUrl], () => new RevocationList(around.Clock));

        var source = parts.Get([link], () =>
            new TokenSource(link, spec.Keystone.MaxConcurrentValidations, spec.Keystone.Timeout.Value, around)
        );
        var feed = FeedFor(config, link, revocations, parts, around);
        var shared = cache.Memcached is not { } memcached
            ? null
            : new SharedTokenCache(
                MemcachedClient.For(memcached, config.Secrets, parts, around),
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
        KeptParts parts,
        Surroundings around
    )
    {
        var spec = config.Spec;
        if (!spec.Revocation.Enabled || link.Session is null)
        {
            return null;
        }

        var access = AccessTo(config.Secrets, around);
        var fleet = parts.Get([spec.Keystone.AuthUrl], () => new Fleet(around.Clock));
        return parts.Get(
            [link, spec.Revocation, spec.Cache.Ttl, spec.Cache.OutageGrace, .. access?.ToValues().Values ?? []],
            () => new RevocationFeed(link.Session, access, list, fleet, RevocationSettings.Of(spec), around)
        );
    }

    // Traffic never depends on the operator, so a feed that cannot be used is no reason to refuse a configuration.
    private static RevocationFeedAccess? AccessTo(SecretLookup secrets, Surroundings around)
    {
        try
        {
            return secrets(RevocationFeedAccess.SecretName) is { } secret ? RevocationFeedAccess.Read(secret) : null;
        }
        catch (Exception e) when (e is FormatException or ManifestException)
        {
            around.Log.NotFollowingOperator(e.Message);
            return null;
        }
    }
}
