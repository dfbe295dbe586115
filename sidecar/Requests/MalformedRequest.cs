using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Requests;

/// <summary>
/// Refuses a request that servers would read in different ways, before any step reads it in one of them.
/// </summary>
internal static class MalformedRequest
{
    /// <returns>The refusal, or null for a well-formed request.</returns>
    public static Outcome? Check(Exchange exchange) =>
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
}
