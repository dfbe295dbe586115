using Lintel.Keystone.Http;

namespace Lintel.Keystone.Logins.Saml;

/// <summary>One login's calls to the web server in front of Keystone, which trades an assertion for a session cookie.</summary>
internal sealed class ServiceProviderVisit(KeystoneConnection keystone, LoginOptions options, CancellationToken cancel)
{
    public const string Paos = "application/vnd.paos+xml";

    // A cookie goes back only to the host that set it, whatever Domain it claims.
    private readonly Dictionary<(string Scheme, string Host, string Name), string> cookies = [];

    /// <summary>A URL that a server named. One named over TLS must not take an assertion anywhere without it.</summary>
    public static string Onward(string? text, string namedAt) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url)
        && url.UserInfo == ""
        && (url.Scheme == "https" || url.Scheme == new Uri(namedAt).Scheme)
            ? url.AbsoluteUri
            : throw new KeystoneException(
                KeystoneFailure.BadReply,
                "the service provider's URL is missing, is not HTTP, or leaves TLS"
            );

    public Task<KeystoneReply> GetAsync(string url, params (string Name, string Value)[] headers) =>
        SendAsync(HttpMethod.Get, url, headers, null);

    /// <summary>Hands in the assertion and asks for the token at <paramref name="authUrl"/>, wherever the reply redirects to.</summary>
    public async Task<KeystoneReply> EnterAsync(string consumerUrl, HttpContent assertion, string authUrl)
    {
        var reply = options.Accepted(
            await SendAsync(HttpMethod.Post, consumerUrl, [], assertion),
            "the service provider"
        );
        return reply.Header("X-Subject-Token") is not null ? reply
            : (int)reply.Status >= 400 ? throw reply.Unexpected()
            : CookiesFor(new(authUrl)) is []
                ? throw options.Refusal("the service provider", "no session cookie for Keystone's host")
            : await GetAsync(authUrl);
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
        var own = CookiesFor(new(url));
        var reply = await keystone.SendAsync(
            method,
            url,
            own is [] ? headers : [.. headers, ("Cookie", string.Join("; ", own))],
            body,
            cancel
        );
        reply.Headers.NonValidated.TryGetValues("Set-Cookie", out var lines);
        foreach (var line in lines)
        {
            if (line.Split(';')[0].Split('=', 2, StringSplitOptions.TrimEntries) is [var name, var value])
            {
                cookies[(reply.Url.Scheme, reply.Url.Host, name)] = value;
            }
        }

        return reply;
    }
}
