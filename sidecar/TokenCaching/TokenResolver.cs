using Lintel.Crds.Resources;
using Lintel.Keystone;
using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Identities;
using Lintel.Sidecar.Runtime;
using Prometheus;

namespace Lintel.Sidecar.TokenCaching;

/// <summary>Finds out whose a token is: from the pod's cache, then memcached, then Keystone. Expiry is the caller's to check.</summary>
internal sealed class TokenResolver(
    TokenTiers tiers,
    TokenCacheSpec spec,
    IdentityReader reader,
    SidecarContext context
)
{
    private static readonly TimeSpan ToleratedSkew = TimeSpan.FromSeconds(30);

    private readonly TimeSpan ttl = spec.Ttl.Value;
    private readonly TimeSpan reach = spec.Ttl.Value + spec.OutageGrace.Value;
    private readonly SingleFlight<(Digest, bool), Identity?> lookups = new();
    private readonly Counter.Child hits = context.Metrics.TokenCache.WithLabels("pod", "hit");

    /// <summary>The answer, if the pod has one. A known token's identity is null when it is not valid.</summary>
    public async ValueTask<(bool IsKnown, Identity? Identity)> RecallAsync(Digest key, bool allowExpired)
    {
        if (tiers.Pod.Find(key) is { } known && context.Clock.GetElapsedTime(known.AskedAt) < ttl)
        {
            await CatchUpAsync();
            if (IsUsable(known, ttl))
            {
                hits.Inc();
                return (true, Unrevoked(known.Identity));
            }
        }

        var refused =
            tiers.Pod.FindRefusal(key, allowExpired) is { } at
            && context.Clock.GetElapsedTime(at) < spec.NegativeTtl.Value;
        Count("pod", refused ? "refused" : "miss");
        return (refused, null);
    }

    /// <summary>Whether the pod has an answer for the token that is too old to use.</summary>
    public bool WasValid(Digest key) => tiers.Pod.Find(key) is not null;

    /// <returns>Null when the token is not valid.</returns>
    /// <exception cref="KeystoneException">Keystone did not say either way.</exception>
    public async Task<Identity?> LookUpAsync(Digest key, string token, bool allowExpired)
    {
        var old = tiers.Pod.Find(key);
        var lookup = lookups.RunAsync((key, allowExpired), () =>
            FetchAsync(key, token, allowExpired, wasValid: old is not null)
        );
        try
        {
            // During an outage the look-up goes on by itself, so that requests do not each wait out its timeout.
            if (!(tiers.Keystone.IsDown && InGrace(old)))
            {
                return Unrevoked(await lookup);
            }
        }
        catch (KeystoneException e) when (e.IsOutage && InGrace(old)) { }

        Count("pod", "grace");
        return Unrevoked(old!.Identity);
    }

    private Task CatchUpAsync() => tiers.Feed?.CatchUpAsync() ?? Task.CompletedTask;

    private bool InGrace(CachedToken? known) => known is not null && reach > ttl && IsUsable(known, reach);

    private bool IsUsable(CachedToken known, TimeSpan life)
    {
        var age = context.Clock.GetElapsedTime(known.AskedAt);
        return age < life && age < known.Life && tiers.Revocations.Covers(known.AskedAt);
    }

    private Identity? Unrevoked(Identity? identity) =>
        identity is null || tiers.Revocations.Ends(identity) ? null : identity;

    private void Count(string tier, string result) => context.Metrics.TokenCache.WithLabels(tier, result).Inc();

    private async Task<Identity?> FetchAsync(Digest key, string token, bool allowExpired, bool wasValid)
    {
        // Another look-up may have ended since the caller missed.
        if (tiers.Pod.Find(key) is { } known && IsUsable(known, ttl))
        {
            return known.Identity;
        }

        if (
            (await FromMemcachedAsync(token) ?? await FromKeystoneAsync(token, allowExpired, wasValid)) is not { } found
        )
        {
            tiers.Pod.Refuse(key, allowExpired, context.Clock.GetTimestamp());
            return null;
        }

        if (reach > ttl)
        {
            tiers.Feed?.NoteUse();
        }

        tiers.Pod.Add(key, found);
        context.Metrics.TokenCacheBytes.Set(tiers.Pod.Bytes);
        return found.Identity;
    }

    private async Task<CachedToken?> FromMemcachedAsync(string token)
    {
        if (tiers.Shared is null)
        {
            return null;
        }

        CachedToken? known = null;
        if (
            await tiers.Shared.FindAsync(token) is var (answer, askedAt)
            && context.Clock.GetUtcNow() - askedAt is var age
            && age > -ToleratedSkew
            && age < ttl
        )
        {
            // It keeps its age, so two tiers do not add up to two ttls.
            var ticks = (long)(Math.Max(age.TotalSeconds, 0) * context.Clock.TimestampFrequency);
            known = new(reader.Read(answer), context.Clock.GetTimestamp() - ticks, reach);
            await (tiers.Feed?.CatchUpOrStartAsync() ?? Task.CompletedTask);
        }

        var usable = known is not null && tiers.Feed?.HasStarted != false && IsUsable(known, ttl);
        Count("memcached", usable ? "hit" : "miss");
        return usable ? known : null;
    }

    private async Task<CachedToken?> FromKeystoneAsync(string token, bool allowExpired, bool wasValid)
    {
        var stamp = context.Clock.GetTimestamp();
        var time = context.Clock.GetUtcNow();
        var options = new ValidationOptions(reader.NeedsCatalog, allowExpired);
        var answer = await tiers.Keystone.AskAsync(token, options, wasValid);
        // Access rules count only for a service in the token's catalog.
        if (answer?.AccessRules is not null && !options.WithCatalog)
        {
            answer = await tiers.Keystone.AskAsync(token, options with { WithCatalog = true }, wasValid: true);
        }

        if (answer is null)
        {
            return null;
        }

        if (ttl > TimeSpan.Zero)
        {
            tiers.Shared?.Add(token, answer, time, ttl);
        }

        return new CachedToken(reader.Read(answer), stamp, reach);
    }
}
