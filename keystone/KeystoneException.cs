namespace Lintel.Keystone;

public enum KeystoneFailure
{
    /// <summary>The connection or the TLS handshake failed, or the call timed out.</summary>
    Unreachable,

    /// <summary>Keystone does not accept Lintel's own credentials.</summary>
    CredentialsRefused,

    /// <summary>The login works, but its roles do not allow the call.</summary>
    Forbidden,

    /// <summary>An error status, or a body that did not come from Keystone.</summary>
    BadReply,

    /// <summary>Keystone was not called, in order to limit the load on it.</summary>
    Busy,

    /// <summary>The URL is not on the caller's allow-list.</summary>
    NotAllowed,
}

/// <summary>
/// Keystone did not say whether a token or login is valid. The message never contains a token, a password or any part
/// of a response body.
/// </summary>
public sealed class KeystoneException(KeystoneFailure failure, string message) : Exception(message)
{
    public KeystoneFailure Failure { get; } = failure;

    /// <summary>Whether Keystone is down, as opposed to up and refusing the call.</summary>
    public bool IsOutage => Failure is KeystoneFailure.Unreachable or KeystoneFailure.BadReply;
}
