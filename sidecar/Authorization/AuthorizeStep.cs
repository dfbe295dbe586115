using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.Authorization;

/// <summary>Lets a request on only if the route rules allow every reading of its path.</summary>
internal sealed class AuthorizeStep(RouteRules rules, ShadowReport? shadow) : IStep
{
    public RouteRules Rules => rules;

    public ValueTask<Outcome?> RunAsync(Exchange exchange) =>
        new(
            exchange.State.IsPublic
            || Judge(exchange) is not { } refusal
            || shadow?.Excuses(exchange, exchange.State.User) == true
                ? null
                : refusal
        );

    private Outcome? Judge(Exchange exchange)
    {
        if (exchange.Target.Readings() is not { } readings)
        {
            return Outcome.BadTarget;
        }

        foreach (var path in readings)
        {
            // Under delayed decision, a caller with no valid token gets the answer that was put off.
            if (
                !rules
                    .Decide(exchange.Http.Request.Method, path.Span, exchange.State.User, exchange.State.Service)
                    .Allows
            )
            {
                return exchange.State.Delayed ?? Outcome.RouteDenied;
            }
        }

        return null;
    }
}
