using Lintel.Keystone.Http;
using Lintel.Keystone.Logins.AuthMethods;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins.Federation;

/// <summary>
/// An external identity provider authenticates the user. That gives an unscoped token, which is then exchanged for a
/// scoped one.
/// </summary>
internal abstract class FederatedLogin(LoginOptions options) : ILogin
{
    private readonly string path =
        $"/OS-FEDERATION/identity_providers/{Uri.EscapeDataString(options.Required("identity_provider"))}"
        + $"/protocols/{Uri.EscapeDataString(options.Required("protocol"))}/auth";

    private readonly bool isScoped = V3Names.Scope(options) is not null;

    public virtual LoginTraits Traits => LoginTraits.None;

    protected LoginOptions Options => options;

    public async Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel)
    {
        var response = await AuthenticateAsync(keystone, keystone.V3 + path, cancel);
        var unscoped = V3Login.Read(response, options);
        if (!isScoped)
        {
            return unscoped;
        }

        return await new V3Login(options, new TokenMethod(unscoped.Secret)).LoginAsync(keystone, cancel);
    }

    /// <summary>Gets a credential from the identity provider and sends it to Keystone's federation URL.</summary>
    protected abstract Task<KeystoneReply> AuthenticateAsync(
        KeystoneConnection keystone,
        string url,
        CancellationToken cancel
    );
}
