using Lintel.Crds.Status;
using static Lintel.Operator.Status.ReadyReason;

namespace Lintel.Operator.Status;

/// <summary>What a controller has found, which <see cref="StatusWriter"/> turns into a status condition.</summary>
internal sealed record Readiness(ReadyReason Reason, string Message, ConditionType Type = ConditionType.Ready)
{
    public bool IsReady => Status == ConditionStatus.True;

    public ConditionStatus Status { get; init; } =
        Reason is Published or Mirrored or Answered or LoggedIn ? ConditionStatus.True : ConditionStatus.False;

    public Readiness AsUnknown(ConditionType type) => this with { Type = type, Status = ConditionStatus.Unknown };
}

internal enum ConditionType
{
    Ready,
    KeystoneReachable,
    CredentialsAccepted,
    Shared,
}

/// <summary>These names are what users see as the condition's reason.</summary>
internal enum ReadyReason
{
    Published,
    Mirrored,
    Answered,
    LoggedIn,
    InvalidSpec,
    SecretMissing,
    SecretInvalid,
    NameTaken,
    TooLarge,
    WriteRefused,
    AuthConfigMissing,
    AuthConfigNotReady,
    UrlNotAllowed,
    NoCredentials,
    CredentialsRefused,
    KeystoneUnreachable,
    KeystoneError,
    NoCatalog,
    LoginNotTried,
}
