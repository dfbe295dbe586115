using Lintel.Crds.Values;
using Lintel.Sidecar.Authentication;
using Lintel.Sidecar.Configuration;
using Lintel.Sidecar.RateLimiting;

namespace Lintel.Sidecar.Requests;

/// <summary>The request's way, in order. A feature that is off adds no step. What passes every step is forwarded.</summary>
internal sealed class PipelineBuilder(Surroundings around) : IAsyncDisposable
{
    private readonly KeptParts parts = new(around.Clock);
    private readonly PodCounters counters = new(around.Clock);

    public Pipeline Build(Selection selection)
    {
        var auth = selection.Auth?.Spec;
        var pipeline = new Pipeline([.. Steps(selection)], auth is null ? null : $"Keystone uri=\"{auth.WwwAuthenticateUri ?? auth.Keystone.AuthUrl}\"");
        parts.RetireUnwanted();
        return pipeline;
    }

    public ValueTask DisposeAsync() => parts.DisposeAsync();

    private IEnumerable<IStep> Steps(Selection selection)
    {
        // First and always: nothing later, the app least of all, may see an identity that the client made up.
        var counted = selection.Policies.SelectMany(policy => policy.Spec.Limits).SelectMany(limit => limit.Per);
        yield return new StripStep(counted.Where(part => part.Source == KeySource.Header).Select(part => part.Name));

        if (selection.Auth is { } auth)
            yield return new AuthenticateStep(TokenResolver.For(auth, parts, around), around);

        // Last: a request that is refused for any other reason spends nobody's budget.
        if (selection.Policies.Count > 0)
            yield return LimitStep.For(selection.Policies, counters, parts, around);
    }
}
