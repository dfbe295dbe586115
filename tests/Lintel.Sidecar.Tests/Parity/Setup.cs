namespace Lintel.Sidecar.Tests.Parity;

/// <summary>A configuration that both sides can have. Each is the usual one, with the change that it is named after.</summary>
public enum Setup
{
    /// <summary>A compute service that requires a role of service tokens and wants the catalog.</summary>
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
