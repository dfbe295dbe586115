using System.Globalization;
using System.Text.Json;
using Lintel.Crds.Manifests;
using Lintel.Keystone;
using Lintel.Keystone.Http;
using Lintel.Keystone.Revocation;

namespace Lintel.Sidecar.Revocations;

/// <summary>
/// Long-polls the operator's revocation feed over TLS. The feed's key is sent only to a server that has one of the
/// operator's certificates.
/// </summary>
internal sealed class OperatorClient(RevocationFeedAccess access, TimeProvider clock) : IDisposable
{
    private const int MaxPageBytes = 1024 * 1024;

    private static readonly TimeSpan PollTimeout = RevocationPage.Heartbeat + TimeSpan.FromSeconds(3);

    private readonly HttpClient http = new(
        new SocketsHttpHandler
        {
            UseProxy = false,
            UseCookies = false,
            AllowAutoRedirect = false,
            ActivityHeadersPropagator = null,
            SslOptions = { CertificateChainPolicy = Pem.Trusting(access.Authorities) },
        }
    )
    {
        Timeout = Timeout.InfiniteTimeSpan,
        MaxResponseContentBufferSize = MaxPageBytes,
    };

    /// <param name="last">The page to continue after, or null to start at the beginning.</param>
    /// <exception cref="IOException">The poll failed, for the reason in the message.</exception>
    public async Task<(RevocationPage Page, RevocationEvent[] Events)> PollAsync(
        RevocationPage? last,
        CancellationToken cancel
    )
    {
        using var request = NewRequest(last);
        using var deadline = new CancellationTokenSource(PollTimeout, clock);
        using var deadlineOrCancel = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, cancel);
        try
        {
            using var response = await http.SendAsync(request, deadlineOrCancel.Token);
            if (!response.IsSuccessStatusCode)
            {
                throw new IOException($"{access.Address} answered with status {(int)response.StatusCode}");
            }

            var body = await response.Content.ReadAsByteArrayAsync(cancel);
            var page = RevocationPage.Read(JsonElement.Parse(body), out var events);
            return (page, events);
        }
        catch (OperationCanceledException) when (!cancel.IsCancellationRequested)
        {
            throw new IOException(
                $"{access.Address} did not answer within {PollTimeout.TotalSeconds} s; check any NetworkPolicy"
            );
        }
        catch (HttpRequestException e)
        {
            throw new IOException($"the call to {access.Address} failed with {e.HttpRequestError}");
        }
        catch (Exception e) when (JsonFields.IsMalformed(e))
        {
            throw new IOException($"{access.Address} sent a page that cannot be read");
        }
    }

    public void Dispose() => http.Dispose();

    private HttpRequestMessage NewRequest(RevocationPage? last)
    {
        var query = last?.Log is { } log
            ? string.Create(CultureInfo.InvariantCulture, $"?log={Uri.EscapeDataString(log)}&next={last.Next}")
            : "";
        var request = new HttpRequestMessage(HttpMethod.Get, $"https://{access.Address}{RevocationPage.Path}{query}");

        // The server's certificate is checked against this name.
        request.Headers.Host = access.ServerName;
        request.Headers.Authorization = new("Bearer", access.Key);
        return request;
    }
}
