using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Logins;

/// <summary>
/// Keystone's OAuth 2.0 client-credentials grant. Its access token is a Keystone token, also sent as a bearer token.
/// </summary>
internal sealed class OAuth2Login : ILogin
{
    private readonly LoginOptions options;
    private readonly string? endpoint;
    private readonly string clientId;
    private readonly string? clientSecret;

    private OAuth2Login(LoginOptions options, string? clientSecret)
    {
        this.options = options;
        this.clientSecret = clientSecret;
        endpoint = options.Url("oauth2_endpoint");
        clientId = options.Required("oauth2_client_id");
        // The client has a fixed project. The scope options are read only so that they are accepted, because openrc
        // files often have them.
        V3Names.Scope(options);
    }

    public LoginTraits Traits => clientSecret is null ? LoginTraits.ClientCertificate : LoginTraits.None;

    /// <summary>The client is an application credential.</summary>
    public static OAuth2Login WithSecret(LoginOptions options) => new(options, options.Secret("oauth2_client_secret"));

    /// <summary>The client is a user, and the token is bound to that user's certificate.</summary>
    public static OAuth2Login WithCertificate(LoginOptions options) => new(options, null);

    public async Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel)
    {
        var response = options.Accepted(await RequestGrantAsync(keystone, cancel), "Keystone");
        // IssuedToken checks that the access token can be sent in a header.
        var granted = response.Read(body => new IssuedToken(body.RequiredText("access_token"), null));
        var secret = granted.Secret;

        // The grant does not include the token's project or catalog.
        var validator = new TokenValidator(keystone, session: null);
        var token = await validator.ValidateAsync(secret, new(WithCatalog: true), cancel);
        if (token is null)
        {
            throw options.Refusal("Keystone", "401 to the token from oauth2_endpoint");
        }

        return new IssuedToken(secret, token)
        {
            Headers = [("X-Auth-Token", secret), ("Authorization", $"Bearer {secret}")],
        };
    }

    private Task<KeystoneReply> RequestGrantAsync(KeystoneConnection keystone, CancellationToken cancel)
    {
        var form = new Dictionary<string, string> { ["grant_type"] = "client_credentials" };
        (string, string)[] headers = [];
        if (clientSecret is null)
        {
            form["client_id"] = clientId;
        }
        else
        {
            // Keystone does not undo the percent-encoding that OAuth 2.0 asks for.
            headers = [("Authorization", HttpBasic.Encode(clientId, clientSecret))];
        }

        var url = endpoint ?? $"{keystone.V3}/OS-OAUTH2/token";
        return keystone.SendAsync(HttpMethod.Post, url, headers, new FormUrlEncodedContent(form), cancel);
    }
}
