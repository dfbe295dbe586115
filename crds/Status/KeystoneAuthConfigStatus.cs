using System.ComponentModel;

namespace Lintel.Crds.Status;

[Description("Whether sidecars can read the config, and what Keystone makes of it.")]
public sealed record KeystoneAuthConfigStatus : ResourceStatus
{
    [Description(
        "The login that Keystone refused. The operator does not try it again for a day, so as not to lock the account."
    )]
    public RefusedLogin? RefusedLogin { get; set; }
}

public sealed record RefusedLogin
{
    [Description("Stands for spec.keystone and the versions of the Secrets, not for their content.")]
    public required string Revision { get; set; }

    [Description("When it was refused.")]
    public required DateTime Time { get; set; }
}
