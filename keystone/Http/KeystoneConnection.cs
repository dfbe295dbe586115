using System.Net.Security;
using System.Security.Authentication;
using System.Text;
using System.Text.Json.Nodes;

namespace Lintel.Keystone.Http;

/// <summary>HTTP to one Keystone, with a deadline on every call and a limit on every reply.</summary>
public sealed class KeystoneConnection : IDisposable
{
    public const int LargestReply = 4 << 20;

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(100);

    private readonly HttpClient client;
    private readonly TimeSpan timeout;
    private readonly string root;
    private bool? isV2;

    public KeystoneConnection(
        Uri authUrl,
        TimeSpan timeout,
        TimeProvider clock,
        SslClientAuthenticationOptions? tls = null
    )
        : this(authUrl, timeout, clock, tls, new FailoverDialer(timeout / 2, clock)) { }

    internal KeystoneConnection(
        Uri authUrl,
        TimeSpan timeout,
        TimeProvider clock,
        SslClientAuthenticationOptions? tls,
        FailoverDialer dialer
    )
        : this(authUrl, timeout, clock, NewClient(tls, dialer, timeout)) { }

    private KeystoneConnection(Uri authUrl, TimeSpan timeout, TimeProvider clock, HttpClient client)
    {
        this.timeout = timeout;
        Clock = clock;
        this.client = client;
        var url = authUrl.AbsoluteUri.TrimEnd('/');
        var version = VersionIn(authUrl);
        (root, isV2) = version is null ? (url, null) : (url[..^(version.Length + 1)], (bool?)(version != "v3"));
    }

    /// <summary>The root of the Identity API, with no closing slash.</summary>
    public string V3 => $"{root}/v3";

    public string V2 => $"{root}/v2.0";

    public TimeProvider Clock { get; }

    /// <summary>How often a call is repeated, within its timeout, when the connection fails.</summary>
    public int Retries { get; init; }

    /// <summary>How far this clock is ahead of Keystone's, to the second, by the last reply's Date.</summary>
    public TimeSpan Skew { get; private set; }

    /// <summary>Told how long each answered call took.</summary>
    public Action<TimeSpan>? Answered { get; set; }

    /// <summary>Whether a URL may be called. Logins and discovery call others than Keystone's.</summary>
    public Func<Uri, bool> MayCall { get; set; } = _ => true;

    /// <summary>v3 or v2.0 where the URL ends in one.</summary>
    public static string? VersionIn(Uri authUrl) =>
        authUrl.AbsolutePath.TrimEnd('/').Split('/')[^1] is ("v3" or "v2.0") and var version ? version : null;

    /// <summary>Whether Keystone has only v2.0: by the URL, or else by asking once.</summary>
    public async ValueTask<bool> IsV2Async(CancellationToken cancel) =>
        isV2 ??= (await GetAsync($"{root}/", [], cancel))
            .Read(body => Discovery.ApiVersionInfo.ReadAll(body, new($"{root}/")))
            .All(found => found.Id.Major < 3);

    /// <summary>Another Keystone, under the same rules and on the same connections, which stay this one's to dispose of.</summary>
    internal KeystoneConnection At(Uri authUrl) =>
        new(authUrl, timeout, Clock, client) { Retries = Retries, MayCall = MayCall };

    public Task<KeystoneReply> GetAsync(string url, (string Name, string Value)[] headers, CancellationToken cancel) =>
        SendAsync(HttpMethod.Get, url, headers, null, cancel);

    public Task<KeystoneReply> PostAsync(
        string url,
        (string Name, string Value)[] headers,
        JsonNode body,
        CancellationToken cancel
    ) =>
        SendAsync(
            HttpMethod.Post,
            url,
            headers,
            new StringContent(body.ToJsonString(), Encoding.UTF8, "application/json"),
            cancel
        );

    /// <exception cref="KeystoneException">No whole reply came in time.</exception>
    public async Task<KeystoneReply> SendAsync(
        HttpMethod method,
        string url,
        (string Name, string Value)[] headers,
        HttpContent? body,
        CancellationToken cancel
    )
    {
        var host = new Uri(url).GetLeftPart(UriPartial.Authority);
        if (!MayCall(new Uri(url)))
        {
            throw new KeystoneException(
                KeystoneFailure.NotAllowed,
                "a URL that this needs is not among those that may be called"
            );
        }

        using var deadline = new CancellationTokenSource(timeout, Clock);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, cancel);
        try
        {
            for (var attempt = 0; ; attempt++)
            {
                try
                {
                    return await SendOnceAsync(Request(method, url, headers, body), either.Token);
                }
                catch (HttpRequestException e) when (attempt < Retries && MayRepeat(method, e))
                {
                    await Task.Delay(FirstPause * (1 << attempt), Clock, either.Token);
                }
            }
        }
        catch (Exception e)
            when (e is OperationCanceledException or ObjectDisposedException && !cancel.IsCancellationRequested)
        {
            throw new KeystoneException(
                KeystoneFailure.Unreachable,
                $"{host} did not answer within {timeout.TotalSeconds} s"
            );
        }
        catch (HttpRequestException e)
        {
            throw Describe(host, e);
        }
    }

    public void Dispose() => client.Dispose();

    private static HttpClient NewClient(SslClientAuthenticationOptions? tls, FailoverDialer dialer, TimeSpan timeout)
    {
        var handler = new SocketsHttpHandler
        {
            // A redirect would carry tokens to a host that nobody chose.
            AllowAutoRedirect = false,
            UseCookies = false,
            ActivityHeadersPropagator = null,
            Proxy = EnvironmentProxy.Default,
            ConnectCallback = (context, cancel) => dialer.ConnectAsync(context.DnsEndPoint, cancel),
            ConnectTimeout = timeout,
            // New connections look the name up again.
            PooledConnectionLifetime = TimeSpan.FromMinutes(2),
            SslOptions = tls ?? new() { CertificateChainPolicy = Pem.TrustingPublic() },
        };
        var client = new HttpClient(handler)
        {
            Timeout = Timeout.InfiniteTimeSpan,
            MaxResponseContentBufferSize = LargestReply,
        };
        client.DefaultRequestHeaders.Add("User-Agent", "lintel");
        return client;
    }

    private static HttpRequestMessage Request(
        HttpMethod method,
        string url,
        (string Name, string Value)[] headers,
        HttpContent? body
    )
    {
        var request = new HttpRequestMessage(method, url) { Content = body };
        foreach (var (name, value) in headers)
        {
            if (value.AsSpan().ContainsAnyExceptInRange(' ', '~'))
            {
                throw new KeystoneException(
                    KeystoneFailure.BadReply,
                    $"the value for {name} holds characters that no header can carry"
                );
            }

            request.Headers.TryAddWithoutValidation(name, value);
        }

        if (!request.Headers.Contains("Accept"))
        {
            request.Headers.Add("Accept", "application/json");
        }

        return request;
    }

    // A login that may have arrived is not repeated: a wrong password would count twice.
    private static bool MayRepeat(HttpMethod method, HttpRequestException e) =>
        e.HttpRequestError is HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError
        || (
            method == HttpMethod.Get && e.HttpRequestError is HttpRequestError.ResponseEnded or HttpRequestError.Unknown
        );

    // The framework's own messages may quote what the server sent.
    private static KeystoneException Describe(string host, HttpRequestException e) =>
        e.HttpRequestError switch
        {
            HttpRequestError.NameResolutionError => new(
                KeystoneFailure.Unreachable,
                $"the name in {host} does not resolve"
            ),
            HttpRequestError.ConnectionError => new(KeystoneFailure.Unreachable, $"cannot connect to {host}"),
            HttpRequestError.SecureConnectionError => new(
                KeystoneFailure.Unreachable,
                $"TLS to {host} failed: {(e.InnerException as AuthenticationException)?.Message ?? "no handshake"}"
            ),
            HttpRequestError.ConfigurationLimitExceeded => new(
                KeystoneFailure.BadReply,
                $"{host} sent a reply larger than {LargestReply >> 20} MiB"
            ),
            HttpRequestError.InvalidResponse => new(KeystoneFailure.BadReply, $"{host} does not speak HTTP"),
            _ => new(KeystoneFailure.Unreachable, $"the connection to {host} broke"),
        };

    private async Task<KeystoneReply> SendOnceAsync(HttpRequestMessage request, CancellationToken cancel)
    {
        var sent = Clock.GetTimestamp();
        using var reply = await client.SendAsync(request, cancel);
        if (
            reply.Headers.Date is { } date
            && request.RequestUri!.AbsoluteUri.StartsWith($"{root}/", StringComparison.Ordinal)
        )
        {
            Skew = TimeSpan.FromSeconds(Math.Truncate((Clock.GetUtcNow() - date).TotalSeconds));
        }

        Answered?.Invoke(Clock.GetElapsedTime(sent));
        return new(
            request.RequestUri!,
            reply.StatusCode,
            reply.Headers,
            await reply.Content.ReadAsByteArrayAsync(cancel)
        );
    }
}
