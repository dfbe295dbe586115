using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>Properties of a login that limit where it can be used.</summary>
[Flags]
public enum LoginTraits
{
    None = 0,

    /// <summary>Its secret works once.</summary>
    SingleUse = 1,

    /// <summary>It reads files or credentials of the machine that it runs on.</summary>
    Ambient = 2,

    /// <summary>It authenticates each call itself, and has no token to pass on.</summary>
    NoToken = 4,

    /// <summary>Its token comes with no catalog.</summary>
    NoCatalog = 8,

    /// <summary>It authenticates with the connection's client certificate.</summary>
    ClientCertificate = 16,
}

/// <summary>One way to get a token. A constructor reads its <see cref="LoginOptions"/> and does no I/O.</summary>
public interface ILogin
{
    LoginTraits Traits { get; }

    /// <exception cref="KeystoneException">No token was issued.</exception>
    Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel);
}
