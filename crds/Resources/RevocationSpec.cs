using System.ComponentModel;
using Lintel.Crds.Values;

namespace Lintel.Crds.Resources;

public sealed record RevocationSpec
{
    [Description("Follow Keystone's revocation events. Requires keystone.credentialsSecretRef.")]
    public bool Enabled { get; set; } = true;

    [Description(
        "How often Keystone is polled for new events. "
            + "The operator polls, or else each busy pod that cannot follow the operator."
    )]
    public Duration Interval { get; set; } = Duration.Parse("3s");
}
