using BitFaster.Caching.Lru;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Keystone;
using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Configuration;
using Lintel.Sidecar.Telemetry;
using Prometheus;

namespace Lintel.Sidecar.Authentication;

/// <summary>Finds out whose a token is: from the pod's cache, or else from Keystone.</summary>
internal sealed class TokenResolver(
    TokenValidator validator, ConcurrentLru<Digest, TokenResolver.Entry> cache, KeystoneAuthConfigSpec spec, Surroundings around)
{
    private readonly SingleFlight<Digest, Identity?> lookups = new();
    private readonly LogThrottle throttle = new(around.Clock);
    private readonly Counter.Child hits = around.Metrics.TokenCache.WithLabels("pod", "hit"), misses = around.Metrics.TokenCache.WithLabels("pod", "miss");

    public static TokenResolver For(Resource<KeystoneAuthConfigSpec> config, KeptParts parts, Surroundings around)
    {
        var spec = config.Spec;
        var link = parts.Get(
            [spec.Keystone, KeptParts.Contents(spec.SecretUses(), config.Secrets)],
            () => new KeystoneLink(spec.Keystone.Connect(config.Secrets, around.Clock)));
        var cache = parts.Get([spec.Keystone.AuthUrl, spec.EndpointEnforcement], () => new ConcurrentLru<Digest, Entry>(20_000));
        return new(new TokenValidator(link.Connection, link.Session, withCatalog: spec.EndpointEnforcement is not null), cache, spec, around);
    }

    /// <returns>Null when the token is not valid.</returns>
    /// <exception cref="KeystoneException">Keystone did not say either way.</exception>
    public ValueTask<Identity?> ResolveAsync(string token)
    {
        var key = Digest.Of(token);
        if (cache.TryGet(key, out var entry) && around.Clock.GetElapsedTime(entry.CheckedAt) < spec.Cache.Ttl.Value)
        {
            hits.Inc();
            return new(entry.Identity);
        }

        misses.Inc();
        return new(LookUpAsync(key, token));
    }

    private Task<Identity?> LookUpAsync(Digest key, string token) => lookups.RunAsync(key, async () =>
    {
        try
        {
            var asked = around.Clock.GetTimestamp();
            var valid = await validator.ValidateAsync(token, CancellationToken.None);
            around.Metrics.Validations.WithLabels(valid is null ? "invalid" : "valid").Inc();
            if (valid is null)
            {
                cache.TryRemove(key);
                return null;
            }

            var identity = new Identity(valid, spec.EndpointEnforcement is not { } endpoint || EndpointCheck.Passes(endpoint, valid));
            cache.AddOrUpdate(key, new Entry(identity, asked));
            return identity;
        }
        catch (KeystoneException e)
        {
            around.Metrics.Validations.WithLabels("error").Inc();
            if (throttle.Allows())
                around.Log.KeystoneFailed(e.Message);
            throw;
        }
    });

    internal sealed record Entry(Identity Identity, long CheckedAt);
}
