namespace Lintel.Sidecar.Tests.Parity;

/// <summary>A configuration for both sides. Each differs from <see cref="Usual"/> only as its name says.</summary>
public enum Setup
{
    /// <summary>A compute service that requires service tokens to have a service role, and gets the catalog.</summary>
    Usual,
    RoleOptional,
    NoCatalog,
    Delayed,
    NoServiceType,
    BindRequired,
    WrongPassword,
    KeystoneDown,
    KeystoneDownDelayed,
    KeystoneHung,
}
