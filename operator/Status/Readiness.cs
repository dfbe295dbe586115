namespace Lintel.Operator.Status;

/// <summary>The content of a Ready condition.</summary>
internal sealed record Readiness(ReadyReason Reason, string Message)
{
    public bool IsReady => Reason is ReadyReason.Published or ReadyReason.Mirrored;
}

/// <summary>These names are what users see as the condition's reason.</summary>
internal enum ReadyReason
{
    Published,
    Mirrored,
    InvalidSpec,
    SecretMissing,
    SecretInvalid,
    NameTaken,
    TooLarge,
    WriteRefused,
    AuthConfigMissing,
    AuthConfigNotReady,
    NoCredentials,
    CredentialsRefused,
    KeystoneUnreachable,
    KeystoneError,
    NoCatalog,
}
