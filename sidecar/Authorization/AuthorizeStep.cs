using Lintel.Sidecar.Paths;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.Authorization;

/// <summary>Lets a request go on only if the route rules allow every reading of its path.</summary>
/// <param name="shadow">Set in Shadow mode, where a refusal is reported and not made.</param>
internal sealed class AuthorizeStep(RouteRules rules, ShadowReport? shadow) : IStep
{
    public RouteRules Rules => rules;

    public ValueTask<Outcome?> RunAsync(Exchange exchange) => new(Authorize(exchange));

    private Outcome? Authorize(Exchange exchange)
    {
        if (exchange.State.IsPublic)
        {
            return null;
        }

        var refusal = CheckRoutes(exchange.Line, exchange.State);
        if (refusal is not null && shadow is not null)
        {
            shadow.Record(exchange, exchange.State.User);
            return null;
        }

        return refusal;
    }

    private Outcome? CheckRoutes(RequestLine request, in RequestState state)
    {
        if (request.Target.Readings() is not { } readings)
        {
            return Outcome.BadTarget;
        }

        foreach (var path in readings)
        {
            var decision = rules.Decide(request.Method, path.Span, state.User, state.Service);
            if (!decision.Allows)
            {
                // Under delayAuthDecision, a caller with no valid token now gets the 401 or 503 that was put off.
                return state.AuthFailure ?? Outcome.RouteDenied;
            }
        }

        return null;
    }
}
