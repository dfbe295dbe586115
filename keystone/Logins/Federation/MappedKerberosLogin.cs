using Lintel.Keystone.Http;

namespace Lintel.Keystone.Logins.Federation;

/// <summary>A Kerberos ticket whose principal goes through a federation mapping.</summary>
internal sealed class MappedKerberosLogin(LoginOptions options) : FederatedLogin(options)
{
    private readonly KerberosExchange kerberos = new(options);

    public override LoginTraits Traits => LoginTraits.Ambient;

    protected override Task<KeystoneReply> AuthenticateAsync(
        KeystoneConnection keystone,
        string url,
        CancellationToken cancel
    ) => kerberos.SendAsync(keystone, headers => keystone.GetAsync(url, headers, cancel), cancel);
}
