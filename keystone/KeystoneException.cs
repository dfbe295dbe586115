namespace Lintel.Keystone;

public enum KeystoneFailure
{
    /// <summary>No connection, no TLS, or no answer in time.</summary>
    Unreachable,

    /// <summary>Keystone does not accept Lintel's own credentials.</summary>
    CredentialsRefused,

    /// <summary>The login works, but its roles do not allow the call.</summary>
    Forbidden,

    /// <summary>An error status, or a body that is not Keystone's.</summary>
    BadReply,

    /// <summary>Keystone was not asked, to spare it.</summary>
    Busy,

    /// <summary>The URL is not on the caller's allow-list.</summary>
    NotAllowed,
}

/// <summary>Keystone gave no verdict. The message never holds a token, a password or any of a reply's body.</summary>
public sealed class KeystoneException(KeystoneFailure failure, string message) : Exception(message)
{
    public KeystoneFailure Failure { get; } = failure;

    /// <summary>Whether Keystone is down, as opposed to up and unwilling.</summary>
    public bool IsOutage => Failure is KeystoneFailure.Unreachable or KeystoneFailure.BadReply;
}
