using System.Net;
using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Paths;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.RateLimiting;

/// <summary>One item of a policy's `limits`: which requests it counts, on which counter, and at what pace.</summary>
internal sealed class KeyedLimit
{
    private static readonly Terms Exempt = new(null, null, 0);
    private static readonly Terms Blocked = new(null, null, 1);
    private static readonly UInt128 Nobody = Digest.Of("").Low;

    private readonly Limit limit;
    private readonly MethodSet methods;
    private readonly HashSet<string> roles;
    private readonly KeyPart[] per;
    private readonly ClientAddress clients;
    private readonly CounterScope scope;
    private readonly Terms usual;
    private readonly Dictionary<UInt128, Terms> byKey = [];
    private readonly List<(IPNetwork Range, Terms Terms)> byRange = [];

    /// <param name="policy">The policy's namespace and name, which keep its counters apart from all others in a shared store.</param>
    public KeyedLimit(string policy, LimitSpec spec, Limit limit, ClientAddress clients, bool withHeaders)
    {
        this.limit = limit;
        this.clients = clients;
        Path = spec.Match.Path;
        per = [.. spec.Per];
        (methods, roles) = (new(spec.Match.Methods), new(spec.Match.Roles, StringComparer.OrdinalIgnoreCase));
        scope = new($"{policy} {spec.Name} {string.Join(',', spec.Per)}");
        usual = TermsOf(spec.Rate, spec.Burst);

        var special = spec
            .Overrides.Select(other => (other.Key, Terms: TermsOf(other.Rate, other.Burst)))
            .Concat(spec.Exemptions.Select(key => (key, Exempt)))
            .Concat(spec.Blocks.Select(key => (key, Blocked)));
        foreach (var (key, terms) in special)
        {
            if (per is [{ Source: KeySource.ClientIp }])
            {
                byRange.Add((Network.Parse(key).Range, terms));
            }
            else
            {
                byKey[KeyOf(spec.SplitKey(key)).Id] = terms;
            }
        }

        byRange.Sort((one, other) => other.Range.PrefixLength - one.Range.PrefixLength);

        Terms TermsOf(Rate rate, int? burst)
        {
            var pace = Pace.Of(rate, burst, spec.MaxDelay.Value);
            return new(
                pace,
                withHeaders && !limit.IsShadow ? new(limit.Name, pace) : null,
                Digest.Of($"{pace.Step} {pace.Credit}").Low
            );
        }
    }

    public PathPattern? Path { get; }

    /// <summary>Adds the turn that the request needs, if the limit matches this reading of its path.</summary>
    public void Book(Exchange exchange, ReadOnlySpan<char> path)
    {
        if (
            !methods.Matches(exchange.Http.Request.Method, loosely: true)
            || Path?.Matches(path, loosely: true) == false
            || !HasRole(exchange)
        )
        {
            return;
        }

        var key = KeyOf(exchange, path);
        var terms = byRange.Count > 0 ? TermsOf(clients.Of(exchange)) : byKey.GetValueOrDefault(key.Id, usual);
        var reservation = new Reservation(
            limit,
            new(key.Id ^ terms.Salt, key.Scope ^ terms.Salt),
            terms.Pace,
            terms.Quota
        );
        if (!ReferenceEquals(terms, Exempt) && !exchange.Reservations.Contains(reservation))
        {
            exchange.Reservations.Add(reservation);
        }
    }

    private bool HasRole(Exchange exchange)
    {
        foreach (var role in roles.Count > 0 ? exchange.State.User?.Roles ?? [] : [])
        {
            if (roles.Contains(role))
            {
                return true;
            }
        }

        return roles.Count == 0;
    }

    private Terms TermsOf(IPAddress client)
    {
        foreach (var (range, terms) in byRange)
        {
            if (range.Contains(client))
            {
                return terms;
            }
        }

        return usual;
    }

    private CounterKey KeyOf(string[] values)
    {
        if (per is [{ Source: KeySource.User or KeySource.Project }])
        {
            return scope.KeyOf(Digest.Of(values[0]).Low);
        }

        var key = scope.NewKey();
        foreach (var (part, value) in per.Zip(values))
        {
            if (part.Source == KeySource.ClientIp)
            {
                key.Add(IPAddress.Parse(value));
            }
            else
            {
                key.Add(value);
            }
        }

        return scope.Finish(key);
    }

    // A part that the request lacks, or gives twice, is empty, so all such requests share a counter.
    private CounterKey KeyOf(Exchange exchange, ReadOnlySpan<char> path)
    {
        if (per is [{ Source: (KeySource.User or KeySource.Project) and var source }])
        {
            return scope.KeyOf(
                (source == KeySource.User ? exchange.State.User?.UserHash : exchange.State.User?.ProjectHash) ?? Nobody
            );
        }

        var key = scope.NewKey();
        foreach (var part in per)
        {
            if (part.Source == KeySource.ClientIp)
            {
                key.Add(clients.Of(exchange));
                continue;
            }

            key.Add(
                part.Source switch
                {
                    KeySource.Project => exchange.State.User?.ProjectId,
                    KeySource.User => exchange.State.User?.UserId,
                    KeySource.Domain => exchange.State.User?.DomainId,
                    KeySource.Header => exchange.Http.Request.Headers[part.Name] is [var only] ? only : null,
                    _ => Path!.Capture(path, part.Name),
                }
            );
        }

        return scope.Finish(key);
    }

    /// <param name="Salt">Goes into the counter's key. A counter means nothing at another pace, so a new rate or burst starts a new one.</param>
    private sealed record Terms(Pace? Pace, QuotaHeaders? Quota, UInt128 Salt);
}
