using System.Text;
using System.Text.Json.Nodes;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins.AuthMethods;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins.Saml;

/// <summary>
/// Logs in to the user's local Keystone, gets a SAML assertion from it, and exchanges that for the remote one's token.
/// </summary>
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
        var (assertion, provider) = await GetAssertionAsync(keystone.At(localUrl), cancel);
        var session = new ServiceProviderSession(keystone, options, cancel);
        var response = await session.SignInAsync(provider.ConsumerUrl, assertion, provider.AuthUrl);
        var unscoped = V3Login.Read(response, options);
        if (remoteScope is null)
        {
            return unscoped;
        }

        var scopedLogin = new V3Login(options, new TokenMethod(unscoped.Secret)) { Scope = remoteScope };
        return await scopedLogin.LoginAsync(keystone, cancel);
    }

    private async Task<(HttpContent Assertion, ServiceProvider Provider)> GetAssertionAsync(
        KeystoneConnection local,
        CancellationToken cancel
    )
    {
        try
        {
            var own = await localLogin.LoginAsync(local, cancel);
            var provider = FindProvider(own.Token!, local.V3);

            var scope = new JsonObject { ["service_provider"] = new JsonObject { ["id"] = providerId } };
            var body = V3Login.Request([new TokenMethod(own.Secret)], scope, local.Clock.GetUtcNow());
            var response = await local.PostAsync($"{local.V3}/auth/OS-FEDERATION/saml2/ecp", [], body, cancel);
            if (!options.Accepted(response, "Keystone").IsSuccess)
            {
                throw response.Unexpected();
            }

            var assertion = Soap.Content(Encoding.UTF8.GetString(response.Body), ServiceProviderSession.PaosMediaType);
            return (assertion, provider);
        }
        catch (KeystoneException e)
        {
            throw new KeystoneException(e.Failure, $"at local_auth_url, {e.Message}");
        }
    }

    /// <param name="sourceUrl">The URL of the Keystone that issued the token.</param>
    private ServiceProvider FindProvider(Token token, string sourceUrl)
    {
        try
        {
            var providers = token.Body.List("service_providers", entry => entry);
            if (Array.FindAll(providers, entry => entry.Text("id") == providerId) is not [var provider])
            {
                throw new KeystoneException(
                    KeystoneFailure.CredentialsRefused,
                    "service_provider is not among Keystone's enabled service providers"
                );
            }

            return new(
                ConsumerUrl: ServiceProviderSession.RequireSafeUrl(provider.Text("sp_url"), sourceUrl),
                AuthUrl: ServiceProviderSession.RequireSafeUrl(provider.Text("auth_url"), sourceUrl)
            );
        }
        catch (InvalidOperationException)
        {
            throw new KeystoneException(KeystoneFailure.BadReply, "the token's list of service providers is malformed");
        }
    }

    private sealed record ServiceProvider(string ConsumerUrl, string AuthUrl);
}
