using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Sidecar.Paths;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.RateLimiting;

/// <summary>One item of a policy's `limits`: which requests it counts, and on which counter.</summary>
internal sealed class KeyedLimit
{
    private readonly Limit limit;
    private readonly MethodSet methods;
    private readonly KeyPart[] per;
    private readonly Pace pace;
    private readonly CounterScope scope;

    /// <param name="policy">The policy's namespace and name, which keep its counters apart from all others in a shared store.</param>
    public KeyedLimit(string policy, LimitSpec spec, Limit limit)
    {
        (this.limit, Path, per) = (limit, spec.Match.Path, [.. spec.Per]);
        methods = new MethodSet(spec.Match.Methods);
        pace = Pace.Of(spec.Rate, spec.Burst, spec.MaxDelay.Value);
        // A counter means nothing at another pace, so a new rate or burst starts new ones.
        scope = new($"{policy} {spec.Name} {string.Join(',', spec.Per)} {pace.Step} {pace.Credit}");
    }

    public PathPattern? Path { get; }

    /// <summary>Adds the turn that the request needs, if the limit matches this reading of its path.</summary>
    public void Book(Exchange exchange, ReadOnlySpan<char> path)
    {
        if (!methods.Matches(exchange.Http.Request.Method, loosely: true) || Path?.Matches(path, loosely: true) == false)
            return;
        var digest = scope.NewKey();
        foreach (var part in per)
            AddPart(ref digest, part, exchange, path);

        var booking = new Booking(limit, scope.Finish(digest), pace);
        if (!exchange.Bookings.Contains(booking))
            exchange.Bookings.Add(booking);
    }

    // A part that the request lacks, or gives twice, is empty, so all such requests share a counter.
    private void AddPart(ref DigestBuilder digest, KeyPart part, Exchange exchange, ReadOnlySpan<char> path)
    {
        if (part.Source == KeySource.ClientIp)
        {
            digest.Add(exchange.Peer);
            return;
        }

        digest.Add(part.Source switch
        {
            KeySource.Project => exchange.Found.User?.ProjectId,
            KeySource.User => exchange.Found.User?.UserId,
            KeySource.Domain => exchange.Found.User?.DomainId,
            KeySource.Header => exchange.Http.Request.Headers[part.Name] is [var only] ? only : null,
            _ => Path!.Capture(path, part.Name),
        });
    }
}
