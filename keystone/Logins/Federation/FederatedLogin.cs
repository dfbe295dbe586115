using Lintel.Keystone.Http;
using Lintel.Keystone.Logins.Proofs;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins.Federation;

/// <summary>Another provider vouches for the user. That gives an unscoped token, which is then traded for the scope.</summary>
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
        var unscoped = V3Login.Read(await PresentAsync(keystone, keystone.V3 + path, cancel), options);
        return isScoped
            ? await new V3Login(options, new TokenProof(unscoped.Secret)).LoginAsync(keystone, cancel)
            : unscoped;
    }

    /// <summary>Gets the provider's word and shows it at Keystone's federation URL.</summary>
    protected abstract Task<KeystoneReply> PresentAsync(
        KeystoneConnection keystone,
        string url,
        CancellationToken cancel
    );
}
