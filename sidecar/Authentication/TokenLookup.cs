using Lintel.Sidecar.Identities;

namespace Lintel.Sidecar.Authentication;

internal enum TokenState
{
    /// <summary>The request has no such token.</summary>
    NotSent,

    Valid,

    /// <summary>Keystone issued it and has not revoked it, but its time has run out.</summary>
    Expired,

    /// <summary>It is malformed or revoked, or Keystone refused it.</summary>
    Invalid,

    /// <summary>Keystone did not say either way.</summary>
    KeystoneUnavailable,

    /// <summary>Keystone was not asked, because this client has sent too many invalid tokens.</summary>
    TooManyFailures,

    /// <summary>Keystone was not asked, because the pod has no room for another waiting request.</summary>
    Overloaded,
}

/// <summary>What the caches or Keystone said about one token, before any rule is applied.</summary>
/// <param name="Identity">Set for a valid or an expired token only.</param>
internal readonly record struct TokenLookup(TokenState State, Identity? Identity = null)
{
    /// <summary>The refusal for a token that could not be looked up; null when there is an answer about it.</summary>
    public Outcome? Fault =>
        State switch
        {
            TokenState.KeystoneUnavailable => Outcome.KeystoneUnavailable,
            TokenState.TooManyFailures => Outcome.TooManyFailures,
            TokenState.Overloaded => Outcome.Overloaded,
            _ => null,
        };
}
