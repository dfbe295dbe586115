using System.Net.Security;
using System.Security.Authentication;
using System.Text;
using System.Text.Json.Nodes;
using Lintel.Keystone.Discovery;

namespace Lintel.Keystone.Http;

/// <summary>HTTP to one Keystone, with a timeout on every call and a size limit on every response.</summary>
public sealed class KeystoneConnection : IDisposable
{
    /// <summary>The maximum size of a response body, in bytes.</summary>
    public const int LargestReply = 4 << 20;

    private static readonly TimeSpan InitialBackoff = TimeSpan.FromMilliseconds(100);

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
        if (version is null)
        {
            root = url;
        }
        else
        {
            root = url[..^(version.Length + 1)];
            isV2 = version != "v3";
        }
    }

    /// <summary>The root of the Identity API, with no trailing slash.</summary>
    public string V3 => $"{root}/v3";

    public string V2 => $"{root}/v2.0";

    public TimeProvider Clock { get; }

    /// <summary>How many times a call is retried, within its timeout, when the connection fails.</summary>
    public int Retries { get; init; }

    /// <summary>
    /// How far this clock is ahead of Keystone's, to the second, from the last response's Date header.
    /// </summary>
    public TimeSpan Skew { get; private set; }

    /// <summary>Called with the duration of each call that got a response.</summary>
    public Action<TimeSpan>? Answered { get; set; }

    /// <summary>Whether a URL may be called. Logins and discovery also call servers other than Keystone.</summary>
    public Func<Uri, bool> MayCall { get; set; } = _ => true;

    /// <summary>"v3" or "v2.0" if the URL ends in one of them; otherwise null.</summary>
    public static string? VersionIn(Uri authUrl)
    {
        var lastSegment = authUrl.AbsolutePath.TrimEnd('/').Split('/')[^1];
        return lastSegment is "v3" or "v2.0" ? lastSegment : null;
    }

    /// <summary>
    /// Whether Keystone has only v2.0. If the URL names no version, Keystone is asked and the result is cached.
    /// </summary>
    public async ValueTask<bool> IsV2Async(CancellationToken cancel)
    {
        if (isV2 is { } cached)
        {
            return cached;
        }

        var response = await GetAsync($"{root}/", [], cancel);
        var versions = response.Read(body => ApiVersionInfo.ReadAll(body, new($"{root}/")));
        var hasOnlyV2 = versions.All(version => version.Id.Major < 3);
        isV2 = hasOnlyV2;
        return hasOnlyV2;
    }

    /// <summary>
    /// A connection to another Keystone, with the same settings and the same HTTP client. Do not dispose of it: this
    /// connection still owns the client.
    /// </summary>
    internal KeystoneConnection At(Uri authUrl) =>
        new(authUrl, timeout, Clock, client) { Retries = Retries, MayCall = MayCall };

    public Task<KeystoneReply> GetAsync(string url, (string Name, string Value)[] headers, CancellationToken cancel) =>
        SendAsync(HttpMethod.Get, url, headers, null, cancel);

    public Task<KeystoneReply> PostAsync(
        string url,
        (string Name, string Value)[] headers,
        JsonNode body,
        CancellationToken cancel
    )
    {
        var content = new StringContent(body.ToJsonString(), Encoding.UTF8, "application/json");
        return SendAsync(HttpMethod.Post, url, headers, content, cancel);
    }

    /// <exception cref="KeystoneException">No complete response arrived in time.</exception>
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
            throw new KeystoneException(KeystoneFailure.NotAllowed, "this needs a URL that is not on the allow-list");
        }

        using var deadline = new CancellationTokenSource(timeout, Clock);
        using var linked = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, cancel);
        try
        {
            for (var attempt = 0; ; attempt++)
            {
                try
                {
                    return await SendOnceAsync(BuildRequest(method, url, headers, body), linked.Token);
                }
                catch (HttpRequestException e) when (attempt < Retries && MayRetry(method, e))
                {
                    await Task.Delay(InitialBackoff * (1 << attempt), Clock, linked.Token);
                }
            }
        }
        catch (Exception e)
            when (e is (OperationCanceledException or ObjectDisposedException) && !cancel.IsCancellationRequested)
        {
            throw new KeystoneException(
                KeystoneFailure.Unreachable,
                $"{host} did not answer within {timeout.TotalSeconds} s"
            );
        }
        catch (HttpRequestException e)
        {
            throw ToKeystoneException(host, e);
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
            // Each new connection resolves the name again, so DNS changes take effect.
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

    private static HttpRequestMessage BuildRequest(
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

    private static bool MayRetry(HttpMethod method, HttpRequestException e) =>
        e.HttpRequestError switch
        {
            HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError => true,
            // The request may have arrived. A login is not retried then, because a wrong password would count twice.
            HttpRequestError.ResponseEnded or HttpRequestError.Unknown => method == HttpMethod.Get,
            _ => false,
        };

    // The framework's own messages are not passed on, because they may quote what the server sent.
    private static KeystoneException ToKeystoneException(string host, HttpRequestException e)
    {
        static KeystoneException Unreachable(string message) => new(KeystoneFailure.Unreachable, message);
        static KeystoneException BadResponse(string message) => new(KeystoneFailure.BadReply, message);

        var tlsError = (e.InnerException as AuthenticationException)?.Message ?? "no handshake";
        return e.HttpRequestError switch
        {
            HttpRequestError.NameResolutionError => Unreachable($"the name in {host} does not resolve"),
            HttpRequestError.ConnectionError => Unreachable($"cannot connect to {host}"),
            HttpRequestError.SecureConnectionError => Unreachable($"TLS to {host} failed: {tlsError}"),
            HttpRequestError.ConfigurationLimitExceeded => BadResponse(
                $"{host} sent a response larger than {LargestReply >> 20} MiB"
            ),
            HttpRequestError.InvalidResponse => BadResponse($"{host} does not speak HTTP"),
            _ => Unreachable($"the connection to {host} broke"),
        };
    }

    private async Task<KeystoneReply> SendOnceAsync(HttpRequestMessage request, CancellationToken cancel)
    {
        var sentAt = Clock.GetTimestamp();
        using var response = await client.SendAsync(request, cancel);
        var url = request.RequestUri!;
        var isFromKeystone = url.AbsoluteUri.StartsWith($"{root}/", StringComparison.Ordinal);
        if (isFromKeystone && response.Headers.Date is { } date)
        {
            Skew = TimeSpan.FromSeconds(Math.Truncate((Clock.GetUtcNow() - date).TotalSeconds));
        }

        Answered?.Invoke(Clock.GetElapsedTime(sentAt));
        var body = await response.Content.ReadAsByteArrayAsync(cancel);
        return new(url, response.StatusCode, response.Headers, body);
    }
}
