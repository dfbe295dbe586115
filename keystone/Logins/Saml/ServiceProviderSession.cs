using Lintel.Keystone.Http;

namespace Lintel.Keystone.Logins.Saml;

/// <summary>
/// One login's calls to the SAML service provider: the web server in front of Keystone, which exchanges an assertion
/// for a session cookie.
/// </summary>
internal sealed class ServiceProviderSession(
    KeystoneConnection keystone,
    LoginOptions options,
    CancellationToken cancel
)
{
    public const string PaosMediaType = "application/vnd.paos+xml";

    // A cookie goes back only to the host that set it, whatever Domain it claims.
    private readonly Dictionary<(string Scheme, string Host, string Name), string> cookies = [];

    /// <summary>
    /// Checks a URL that a server supplied. One that was received over TLS must not direct an assertion to a URL
    /// without TLS.
    /// </summary>
    /// <param name="sourceUrl">The URL that it was received from.</param>
    public static string RequireSafeUrl(string? text, string sourceUrl)
    {
        if (Uri.TryCreate(text, UriKind.Absolute, out var url) && url.UserInfo == "")
        {
            var isSchemeAllowed = url.Scheme == "https" || url.Scheme == new Uri(sourceUrl).Scheme;
            if (isSchemeAllowed)
            {
                return url.AbsoluteUri;
            }
        }

        throw new KeystoneException(
            KeystoneFailure.BadReply,
            "the service provider's URL is missing, is not HTTP, or downgrades from https to http"
        );
    }

    public Task<KeystoneReply> GetAsync(string url, params (string Name, string Value)[] headers) =>
        SendAsync(HttpMethod.Get, url, headers, null);

    /// <summary>
    /// Posts the assertion, then asks for the token at <paramref name="authUrl"/>. The response's redirect is ignored.
    /// </summary>
    public async Task<KeystoneReply> SignInAsync(string consumerUrl, HttpContent assertion, string authUrl)
    {
        var response = await SendAsync(HttpMethod.Post, consumerUrl, [], assertion);
        options.Accepted(response, "the service provider");
        if (response.Header("X-Subject-Token") is not null)
        {
            return response;
        }

        if ((int)response.Status >= 400)
        {
            throw response.Unexpected();
        }

        if (CookiesFor(new(authUrl)) is [])
        {
            throw options.Refusal("the service provider", "no session cookie for Keystone's host");
        }

        return await GetAsync(authUrl);
    }

    private string[] CookiesFor(Uri url) =>
        [
            .. from cookie in cookies
            where cookie.Key.Scheme == url.Scheme && cookie.Key.Host == url.Host
            select $"{cookie.Key.Name}={cookie.Value}",
        ];

    private async Task<KeystoneReply> SendAsync(
        HttpMethod method,
        string url,
        (string Name, string Value)[] headers,
        HttpContent? body
    )
    {
        var cookiePairs = CookiesFor(new(url));
        if (cookiePairs.Length > 0)
        {
            headers = [.. headers, ("Cookie", string.Join("; ", cookiePairs))];
        }

        var response = await keystone.SendAsync(method, url, headers, body, cancel);
        StoreCookies(response);
        return response;
    }

    private void StoreCookies(KeystoneReply response)
    {
        response.Headers.NonValidated.TryGetValues("Set-Cookie", out var lines);
        foreach (var line in lines)
        {
            var pair = line.Split(';')[0];
            if (pair.Split('=', 2, StringSplitOptions.TrimEntries) is [var name, var value])
            {
                cookies[(response.Url.Scheme, response.Url.Host, name)] = value;
            }
        }
    }
}
