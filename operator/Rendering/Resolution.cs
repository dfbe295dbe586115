using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Operator.Status;

namespace Lintel.Operator.Rendering;

/// <summary>A resource with its Secrets, or the reason why it cannot be used.</summary>
internal abstract record Resolution;

internal sealed record Unusable(Readiness Why) : Resolution;

/// <param name="SecretVersions">Changes when any of the Secrets does, and reveals nothing about their content.</param>
/// <param name="Rendered">What a sidecar reads.</param>
internal sealed record Resolved(ISpec Spec, SecretLookup Secrets, string SecretVersions, string Rendered) : Resolution
{
    /// <summary>The revocation feed that <see cref="Rendered"/> points sidecars to, if there is one.</summary>
    public RevocationFeedAccess? Feed { get; init; }

    // A record would print its members, and these hold credentials.
    public override string ToString() => nameof(Resolved);
}
