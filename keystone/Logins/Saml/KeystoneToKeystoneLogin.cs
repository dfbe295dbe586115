using System.Text;
using System.Text.Json.Nodes;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins.Proofs;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins.Saml;

/// <summary>Logs in to the user's own, local Keystone, which vouches for the user to the remote one: the one that the token is for.</summary>
internal sealed class KeystoneToKeystoneLogin(LoginOptions options, ILogin localLogin) : ILogin
{
    private readonly Uri localUrl = new(options.RequiredUrl("local_auth_url"));
    private readonly string providerId = options.Required("service_provider");
    private readonly JsonObject? remoteScope = V3Names.Scope(options, "remote_");

    public LoginTraits Traits { get; } =
        localLogin.Traits.HasFlag(LoginTraits.NoCatalog)
            ? throw new FormatException("local_auth_type must be a login for which Keystone issues a token")
            : localLogin.Traits;

    public async Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel)
    {
        var (assertion, consumerUrl, authUrl) = await VouchAsync(keystone.At(localUrl), cancel);
        var reply = await new ServiceProviderVisit(keystone, options, cancel).EnterAsync(
            consumerUrl,
            assertion,
            authUrl
        );
        var unscoped = V3Login.Read(reply, options);
        return remoteScope is null
            ? unscoped
            : await new V3Login(options, new TokenProof(unscoped.Secret)) { Scope = remoteScope }.LoginAsync(
                keystone,
                cancel
            );
    }

    private async Task<(HttpContent Assertion, string ConsumerUrl, string AuthUrl)> VouchAsync(
        KeystoneConnection local,
        CancellationToken cancel
    )
    {
        try
        {
            var own = await localLogin.LoginAsync(local, cancel);
            var (consumerUrl, authUrl) = FindProvider(own.Token!, local.V3);
            var scope = new JsonObject { ["service_provider"] = new JsonObject { ["id"] = providerId } };
            var body = V3Login.Request([new TokenProof(own.Secret)], scope, local.Clock.GetUtcNow());
            var reply = options.Accepted(
                await local.PostAsync($"{local.V3}/auth/OS-FEDERATION/saml2/ecp", [], body, cancel),
                "Keystone"
            );
            return reply.IsSuccess
                ? (Soap.Content(Encoding.UTF8.GetString(reply.Body), ServiceProviderVisit.Paos), consumerUrl, authUrl)
                : throw reply.Unexpected();
        }
        catch (KeystoneException e)
        {
            throw new KeystoneException(e.Failure, $"at local_auth_url, {e.Message}");
        }
    }

    private (string ConsumerUrl, string AuthUrl) FindProvider(Token token, string namedAt)
    {
        try
        {
            return
                token
                    .Body.List("service_providers", entry => entry)
                    .Where(entry => entry.Text("id") == providerId)
                    .ToArray()
                    is [var found]
                ? (
                    ServiceProviderVisit.Onward(found.Text("sp_url"), namedAt),
                    ServiceProviderVisit.Onward(found.Text("auth_url"), namedAt)
                )
                : throw new KeystoneException(
                    KeystoneFailure.CredentialsRefused,
                    "service_provider is not among Keystone's enabled service providers"
                );
        }
        catch (InvalidOperationException)
        {
            throw new KeystoneException(KeystoneFailure.BadReply, "the token's list of service providers is malformed");
        }
    }
}
