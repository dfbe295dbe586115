using System.Text.Json;
using Lintel.Keystone.Http;

namespace Lintel.Keystone.Logins.Federation;

/// <summary>Gets an access token from an OpenID Connect provider, by one of three grants.</summary>
internal sealed class OidcLogin : FederatedLogin
{
    private readonly Dictionary<string, string> form;
    private readonly (string, string)[] clientAuthHeaders = [];
    private readonly string tokenField;
    private readonly string? tokenUrl;
    private readonly string? discoveryUrl;

    private OidcLogin(LoginOptions options, string grant, Dictionary<string, string> fields)
        : base(options)
    {
        form = new(fields) { ["grant_type"] = grant, ["scope"] = options.Optional("openid_scope") ?? "openid profile" };
        if (options.Has("client_secret"))
        {
            var authorization = EncodeBasicAuth(options.Required("client_id"), options.Secret("client_secret"));
            clientAuthHeaders = [("Authorization", authorization)];
        }
        else
        {
            form["client_id"] = options.Required("client_id");
        }

        tokenUrl = options.Url("access_token_endpoint");
        discoveryUrl = options.Url("discovery_endpoint");
        tokenField = options.Optional("access_token_type") ?? "access_token";
        if (tokenUrl is null && discoveryUrl is null)
        {
            throw LoginOptions.Missing("discovery_endpoint (or access_token_endpoint)");
        }
    }

    public override LoginTraits Traits => form.ContainsKey("code") ? LoginTraits.SingleUse : LoginTraits.None;

    public static OidcLogin WithPassword(LoginOptions options) =>
        new(
            options,
            "password",
            new() { ["username"] = options.Required("username"), ["password"] = options.Secret("password") }
        );

    public static OidcLogin WithClientCredentials(LoginOptions options) => new(options, "client_credentials", []);

    public static OidcLogin WithCode(LoginOptions options)
    {
        var code = options.Optional("code") ?? options.Optional("authorization_code");
        if (code is null)
        {
            throw LoginOptions.Missing("code");
        }

        var fields = new Dictionary<string, string> { ["code"] = code };
        if (options.Optional("redirect_uri") is { } redirect)
        {
            fields["redirect_uri"] = redirect;
        }

        return new(options, "authorization_code", fields);
    }

    protected override async Task<KeystoneReply> AuthenticateAsync(
        KeystoneConnection keystone,
        string url,
        CancellationToken cancel
    )
    {
        var endpoint = tokenUrl ?? await DiscoverTokenUrlAsync(keystone, cancel);
        var content = new FormUrlEncodedContent(form);
        var response = await keystone.SendAsync(HttpMethod.Post, endpoint, clientAuthHeaders, content, cancel);
        var accessToken = Options.Accepted(response, "the OpenID provider").Read(body => body.RequiredText(tokenField));
        return await AccessTokenLogin.SendAccessTokenAsync(keystone, url, accessToken, cancel);
    }

    // OAuth 2.0 percent-encodes both parts, so that an id may contain a colon.
    private static string EncodeBasicAuth(string id, string secret) =>
        HttpBasic.Encode(Uri.EscapeDataString(id), Uri.EscapeDataString(secret));

    private async Task<string> DiscoverTokenUrlAsync(KeystoneConnection keystone, CancellationToken cancel)
    {
        var response = await keystone.GetAsync(discoveryUrl!, [], cancel);
        return response.Read(ReadTokenUrl);
    }

    private string ReadTokenUrl(JsonElement document)
    {
        var url = new Uri(document.RequiredText("token_endpoint"));
        // A document that was fetched over TLS must not direct the secrets to a URL without TLS.
        if (url.Scheme != "https" && url.Scheme != new Uri(discoveryUrl!).Scheme)
        {
            throw new FormatException();
        }

        return url.AbsoluteUri;
    }
}
