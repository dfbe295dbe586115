using System.Net;
using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Paths;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.RateLimiting;

/// <summary>One item of a policy's `limits`: which requests it counts, on which counter, and at what rate.</summary>
internal sealed class KeyedLimit
{
    private static readonly Allowance Exempt = new(Pace: null, Quota: null, Salt: 0);
    private static readonly Allowance Blocked = new(Pace: null, Quota: null, Salt: 1);
    private static readonly UInt128 EmptyValueHash = Digest.Of("").Low;

    private readonly Limit limit;
    private readonly MethodSet methods;
    private readonly HashSet<string> roles;
    private readonly KeyPart[] keyParts;
    private readonly ClientAddress clients;
    private readonly CounterScope scope;
    private readonly Allowance defaultAllowance;

    // The overrides, exemptions and blocks: by network, narrowest first, if the key is clientIp alone, and else by key.
    private readonly List<(IPNetwork Range, Allowance Allowance)> byNetwork = [];
    private readonly Dictionary<UInt128, Allowance> byKey = [];

    /// <param name="policy">The policy's namespace and name, which keep its counters apart in a shared store.</param>
    public KeyedLimit(string policy, LimitSpec spec, Limit limit, ClientAddress clients, bool withHeaders)
    {
        this.limit = limit;
        this.clients = clients;
        Path = spec.Match.Path;
        keyParts = [.. spec.Per];
        methods = new(spec.Match.Methods);
        roles = new(spec.Match.Roles, StringComparer.OrdinalIgnoreCase);
        scope = new($"{policy} {spec.Name} {string.Join(',', spec.Per)}");
        defaultAllowance = NewAllowance(spec.Rate, spec.Burst);

        foreach (var item in spec.Overrides)
        {
            AddSpecialCase(spec, item.Key, NewAllowance(item.Rate, item.Burst));
        }

        foreach (var key in spec.Exemptions)
        {
            AddSpecialCase(spec, key, Exempt);
        }

        foreach (var key in spec.Blocks)
        {
            AddSpecialCase(spec, key, Blocked);
        }

        byNetwork.Sort((one, other) => other.Range.PrefixLength - one.Range.PrefixLength);

        Allowance NewAllowance(Rate rate, int? burst)
        {
            var pace = Pace.Of(rate, burst, spec.MaxDelay.Value);
            var quota = withHeaders && !limit.IsShadow ? new QuotaHeaders(limit.Name, pace) : null;
            var salt = Digest.Of($"{pace.Step} {pace.Credit}").Low;
            return new(pace, quota, salt);
        }
    }

    public PathPattern? Path { get; }

    /// <summary>Adds a reservation to the exchange, if the limit matches it under this reading of its path.</summary>
    public void Reserve(Exchange exchange, ReadOnlySpan<char> path)
    {
        if (!Matches(exchange, path))
        {
            return;
        }

        var key = KeyOfRequest(exchange, path);
        var allowance = AllowanceFor(exchange, key);
        if (ReferenceEquals(allowance, Exempt))
        {
            return;
        }

        var saltedKey = new CounterKey(key.Id ^ allowance.Salt, key.Scope ^ allowance.Salt);
        var reservation = new Reservation(limit, saltedKey, allowance.Pace, allowance.Quota);

        // Several readings of one path may lead to the same counter, which must count the request once.
        if (!exchange.Reservations.Contains(reservation))
        {
            exchange.Reservations.Add(reservation);
        }
    }

    private void AddSpecialCase(LimitSpec spec, string key, Allowance allowance)
    {
        if (keyParts is [{ Source: KeySource.ClientIp }])
        {
            byNetwork.Add((Network.Parse(key).Range, allowance));
        }
        else
        {
            var counterKey = KeyOfValues(spec.SplitKey(key));
            byKey[counterKey.Id] = allowance;
        }
    }

    private bool Matches(Exchange exchange, ReadOnlySpan<char> path)
    {
        if (!methods.Matches(exchange.Http.Request.Method, loosely: true))
        {
            return false;
        }

        if (Path is not null && !Path.Matches(path, loosely: true))
        {
            return false;
        }

        return roles.Count == 0 || UserHasAnyRole(exchange);
    }

    private bool UserHasAnyRole(Exchange exchange)
    {
        if (exchange.State.User is not { } user)
        {
            return false;
        }

        foreach (var role in user.Roles)
        {
            if (roles.Contains(role))
            {
                return true;
            }
        }

        return false;
    }

    private Allowance AllowanceFor(Exchange exchange, CounterKey key)
    {
        if (byNetwork.Count == 0)
        {
            return byKey.GetValueOrDefault(key.Id, defaultAllowance);
        }

        var client = clients.Of(exchange);
        foreach (var (range, allowance) in byNetwork)
        {
            if (range.Contains(client))
            {
                return allowance;
            }
        }

        return defaultAllowance;
    }

    /// <summary>The key that <see cref="KeyOfRequest"/> gives a request with these values.</summary>
    private CounterKey KeyOfValues(string[] values)
    {
        if (keyParts is [{ Source: KeySource.User or KeySource.Project }])
        {
            return scope.KeyOf(Digest.Of(values[0]).Low);
        }

        var key = scope.NewKey();
        foreach (var (part, value) in keyParts.Zip(values))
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

    // A value that the request lacks, or gives twice, counts as empty, so all such requests share one counter.
    private CounterKey KeyOfRequest(Exchange exchange, ReadOnlySpan<char> path)
    {
        // The two most common keys use a hash that is cached with the identity.
        if (keyParts is [{ Source: KeySource.User }])
        {
            return scope.KeyOf(exchange.State.User?.UserHash ?? EmptyValueHash);
        }

        if (keyParts is [{ Source: KeySource.Project }])
        {
            return scope.KeyOf(exchange.State.User?.ProjectHash ?? EmptyValueHash);
        }

        var key = scope.NewKey();
        foreach (var part in keyParts)
        {
            if (part.Source == KeySource.ClientIp)
            {
                key.Add(clients.Of(exchange));
                continue;
            }

            var value = part.Source switch
            {
                KeySource.Project => exchange.State.User?.ProjectId,
                KeySource.User => exchange.State.User?.UserId,
                KeySource.Domain => exchange.State.User?.DomainId,
                KeySource.Header => exchange.Http.Request.Headers[part.Name] is [var only] ? only : null,
                _ => Path!.Capture(path, part.Name),
            };
            key.Add(value);
        }

        return scope.Finish(key);
    }

    /// <summary>What a key is allowed: the limit's own rate, an override's, everything, or nothing.</summary>
    /// <param name="Salt">
    /// Mixed into the counter's key. A counter means nothing at another pace, so a new rate or burst starts a new one.
    /// </param>
    private sealed record Allowance(Pace? Pace, QuotaHeaders? Quota, UInt128 Salt);
}
