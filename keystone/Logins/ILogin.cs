using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>One way to get a token. A constructor reads its <see cref="LoginOptions"/> and does no I/O.</summary>
public interface ILogin
{
    /// <exception cref="KeystoneException">No token was issued.</exception>
    Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel);
}
