using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.Authorization;

/// <summary>Lets a request on only if the route rules allow every reading of its path.</summary>
internal sealed class AuthorizeStep(RouteRules rules, ShadowReport? shadow) : IStep
{
    public RouteRules Rules => rules;

    public ValueTask<Outcome?> RunAsync(Exchange exchange) =>
        new(
            exchange.Found.IsPublic
            || Judge(exchange) is not { } refusal
            || shadow?.Excuses(exchange, exchange.Found.User) == true
                ? null
                : refusal
        );

    private Outcome? Judge(Exchange exchange)
    {
        if (exchange.Target.Readings() is not { } readings)
            return Outcome.BadTarget;
        foreach (var path in readings)
        {
            // Under delayed decision, a caller with no valid token gets the answer that was put off.
            if (
                !rules
                    .Decide(exchange.Http.Request.Method, path.Span, exchange.Found.User, exchange.Found.Service)
                    .Allows
            )
                return exchange.Found.Delayed ?? Outcome.RouteDenied;
        }

        return null;
    }
}
