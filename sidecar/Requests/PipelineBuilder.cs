using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Sidecar.Authentication;
using Lintel.Sidecar.Authorization;
using Lintel.Sidecar.Configuration;
using Lintel.Sidecar.Egress;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.RateLimiting;
using Lintel.Sidecar.RateLimiting.Counting;
using Lintel.Sidecar.TokenCaching;

namespace Lintel.Sidecar.Requests;

/// <summary>The request's way, in order. A feature that is off adds no step. What passes every step is forwarded.</summary>
internal sealed class PipelineBuilder(IAppClient app, SidecarContext context) : IAsyncDisposable
{
    private readonly ComponentCache components = new(context.Clock);
    private readonly PodCounters counters = new(context.Clock);
    private readonly WaitingRoom room = new(context);

    public Pipeline Build(Selection selection)
    {
        var auth = selection.Auth?.Spec;
        var routes = new RouteRules(auth?.Authorization ?? new());
        var resolver = selection.Auth is null ? null : ResolverFor(selection.Auth, routes);
        var challenge = auth is null ? null : $"Keystone uri=\"{auth.WwwAuthenticateUri ?? auth.Keystone.AuthUrl}\"";
        var pipeline = new Pipeline(
            [.. Steps(selection, resolver, routes)],
            challenge,
            auth?.PathReadings == PathReading.Literal
        )
        {
            GuardedHeaders = StripStep.GuardedHeaders(CountedHeaders(selection)),
            Egress = selection.Auth is null
                ? null
                : EgressProxy.For(selection.Auth, selection.Mirrored, resolver!, components, context),
        };
        components.RetireUnwanted();
        return pipeline;
    }

    public ValueTask DisposeAsync() => components.DisposeAsync();

    private static IEnumerable<string> CountedHeaders(Selection selection) =>
        selection
            .Policies.SelectMany(policy => policy.Spec.Limits)
            .SelectMany(limit => limit.Per)
            .Where(part => part.Source == KeySource.Header)
            .Select(part => part.Name);

    private TokenResolver ResolverFor(Resource<KeystoneAuthConfigSpec> auth, RouteRules routes)
    {
        var reader = new IdentityReader(auth.Spec, routes);
        return new(TokenTiers.For(auth, reader, components, context), auth.Spec.Cache, reader, context);
    }

    private IEnumerable<IStep> Steps(Selection selection, TokenResolver? resolver, RouteRules routes)
    {
        // First and always: nothing later, the app least of all, may see an identity that the client made up.
        yield return new StripStep(CountedHeaders(selection));

        if (selection.Auth is { Spec: var spec })
        {
            // Who is calling: the pod's cache, memcached, and then Keystone behind its guards. A token that may not use this
            // endpoint, or whose access rules forbid the request, counts as invalid.
            var budget = spec.FailedValidationsPerClient is { } rate ? new FailureBudget(rate, counters) : null;
            yield return new AuthenticateStep(spec, resolver!, budget, context);

            // What they may do. It is a step of its own because delayed decision does not delay it.
            if (spec.Authorization.Routes.Count > 0)
            {
                yield return new AuthorizeStep(routes, ShadowReport.For(spec.Authorization.Mode, "route", context));
            }
        }

        // Last: a request that is refused for any other reason spends nobody's budget.
        if (selection.Policies.Count > 0)
        {
            yield return new LimitStep(
                LimitSet.For(selection.Policies, counters, app, components, context),
                room,
                context
            );
        }
    }
}
