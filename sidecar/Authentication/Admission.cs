using Lintel.Sidecar.Identities;

namespace Lintel.Sidecar.Authentication;

/// <summary>The verdict on a request's tokens.</summary>
internal readonly record struct Admission
{
    /// <summary>Lintel's answer to the request; null when the request goes on.</summary>
    public required Outcome? Refusal { get; init; }

    /// <summary>
    /// Why authentication failed. It differs from <see cref="Refusal"/> only under delayAuthDecision.
    /// </summary>
    public required Outcome? Failure { get; init; }

    /// <summary>The user, if their token passed every rule.</summary>
    public required Identity? User { get; init; }

    /// <summary>The service, if its token passed every rule.</summary>
    public required Identity? Service { get; init; }

    /// <summary>Whether a service token was sent and did not pass.</summary>
    public required bool ServiceIsInvalid { get; init; }

    /// <summary>Whether endpointEnforcement would have refused the user, were it not in Shadow mode.</summary>
    public required bool EndpointDeniedInShadow { get; init; }
}
