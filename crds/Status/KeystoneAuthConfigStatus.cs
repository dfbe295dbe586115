using System.ComponentModel;

namespace Lintel.Crds.Status;

[Description("Whether sidecars can read the config, and whether it works with Keystone.")]
public sealed record KeystoneAuthConfigStatus : ResourceStatus
{
    [Description(
        "The login that Keystone refused. The operator does not retry it for a day, to avoid locking the account."
    )]
    public RefusedLogin? RefusedLogin { get; set; }
}

public sealed record RefusedLogin
{
    [Description(
        "Identifies spec.keystone and the versions of the Secrets. It is not derived from the Secrets' contents."
    )]
    public required string Revision { get; set; }

    [Description("When it was refused.")]
    public required DateTime Time { get; set; }
}
