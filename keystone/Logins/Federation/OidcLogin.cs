using Lintel.Keystone.Http;

namespace Lintel.Keystone.Logins.Federation;

/// <summary>Gets an access token from an OpenID Connect provider, by one of three grants.</summary>
internal sealed class OidcLogin : FederatedLogin
{
    private readonly Dictionary<string, string> form;
    private readonly (string, string)[] client = [];
    private readonly string tokenField;
    private readonly string? tokenUrl;
    private readonly string? discoveryUrl;

    private OidcLogin(LoginOptions options, string grant, Dictionary<string, string> fields)
        : base(options)
    {
        form = new(fields) { ["grant_type"] = grant, ["scope"] = options.Optional("openid_scope") ?? "openid profile" };
        if (options.Has("client_secret"))
        {
            client = [("Authorization", Basic(options.Required("client_id"), options.Secret("client_secret")))];
        }
        else
        {
            form["client_id"] = options.Required("client_id");
        }

        (tokenUrl, discoveryUrl) = (options.Url("access_token_endpoint"), options.Url("discovery_endpoint"));
        tokenField = options.Optional("access_token_type") ?? "access_token";
        if ((tokenUrl ?? discoveryUrl) is null)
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
        var fields = new Dictionary<string, string>
        {
            ["code"] = options.Optional("code")
                ?? options.Optional("authorization_code")
                ?? throw LoginOptions.Missing("code"),
        };
        if (options.Optional("redirect_uri") is { } redirect)
        {
            fields["redirect_uri"] = redirect;
        }

        return new(options, "authorization_code", fields);
    }

    protected override async Task<KeystoneReply> PresentAsync(
        KeystoneConnection keystone,
        string url,
        CancellationToken cancel
    )
    {
        var endpoint = tokenUrl ?? (await keystone.GetAsync(discoveryUrl!, [], cancel)).Read(ReadTokenUrl);
        var reply = await keystone.SendAsync(
            HttpMethod.Post,
            endpoint,
            client,
            new FormUrlEncodedContent(form),
            cancel
        );
        var accessToken = Options.Accepted(reply, "the OpenID provider").Read(body => body.RequiredText(tokenField));
        return await AccessTokenLogin.PresentAsync(keystone, url, accessToken, cancel);
    }

    // OAuth 2.0 has both parts escaped, so that an id may hold a colon.
    private static string Basic(string id, string secret) =>
        HttpBasic.Encode(Uri.EscapeDataString(id), Uri.EscapeDataString(secret));

    // A document that came over TLS must not send the secrets anywhere without it.
    private string ReadTokenUrl(System.Text.Json.JsonElement document) =>
        new Uri(document.RequiredText("token_endpoint")) is var url
        && (url.Scheme == "https" || url.Scheme == new Uri(discoveryUrl!).Scheme)
            ? url.AbsoluteUri
            : throw new FormatException();
}
