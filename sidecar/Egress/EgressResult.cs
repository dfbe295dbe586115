namespace Lintel.Sidecar.Egress;

/// <summary>How an egress call ended. The names become metric labels and values of the Lintel-Error header.</summary>
internal enum EgressOutcome
{
    Forwarded,
    BadRequest,
    UnsupportedTransferCoding,
    NotListed,
    InvalidUserToken,
    NoEndpoint,
    Unavailable,
    Overloaded,
    ServiceUnreachable,
    ClientGone,
}

/// <param name="Message">Why the call failed, for the error response; empty when it was forwarded.</param>
/// <param name="Service">
/// The entry of `services` that the call matched; empty when it failed before that. It is a metric label, so it never
/// comes from the request.
/// </param>
internal readonly record struct EgressResult(EgressOutcome Outcome, string Message, string Service = "");
