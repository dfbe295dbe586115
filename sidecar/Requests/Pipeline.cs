using Lintel.Sidecar.Forwarding;

namespace Lintel.Sidecar.Requests;

/// <summary>One check on a request's way to the app.</summary>
internal interface IStep
{
    /// <returns>Null to let the request go on.</returns>
    ValueTask<Outcome?> RunAsync(Exchange exchange);
}

/// <summary>One configuration, compiled. It never changes, so a request sees all of the old one or all of the new.</summary>
/// <param name="Challenge">The WWW-Authenticate header of a 401.</param>
internal sealed record Pipeline(IStep[] Steps, string? Challenge, bool LiteralPaths)
{
    public Egress.EgressProxy? Egress { get; init; }

    /// <summary>The headers that the steps set or judge by, and that may therefore not come as trailers.</summary>
    public required HeaderNameSet GuardedHeaders { get; init; }

    /// <summary>Refuses a request that servers would read in different ways, before any step reads it in one of them.</summary>
    public static Outcome? FindMalformed(Exchange exchange) =>
        RequestCheck.FindFault(exchange.Http.Request) switch
        {
            RequestFault.None or RequestFault.Connect when !exchange.Target.IsUsable => Outcome.BadTarget,
            RequestFault.None => null,
            var fault => OutcomeOf(fault),
        };

    public static Outcome OutcomeOf(RequestFault fault) =>
        fault switch
        {
            RequestFault.Connect => Outcome.UnsupportedMethod,
            RequestFault.BadHeader => Outcome.BadHeader,
            RequestFault.UnsupportedTransferCoding => Outcome.UnsupportedTransferCoding,
            _ => Outcome.BadFraming,
        };

    /// <returns>The refusal; null when the request may go to the app.</returns>
    public async ValueTask<Outcome?> RunAsync(Exchange exchange)
    {
        exchange.Target.OnlyLiteral = LiteralPaths;
        foreach (var step in Steps)
        {
            if (await step.RunAsync(exchange) is { } refusal)
            {
                return refusal;
            }
        }

        return null;
    }
}
