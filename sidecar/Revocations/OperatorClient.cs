using System.Globalization;
using System.Text.Json;
using Lintel.Crds.Manifests;
using Lintel.Keystone;
using Lintel.Keystone.Http;
using Lintel.Keystone.Revocation;

namespace Lintel.Sidecar.Revocations;

/// <summary>Long-polls the operator's feed over TLS. The key is sent only to a server with one of the operator's certificates.</summary>
internal sealed class OperatorClient(RevocationFeedAccess access, TimeProvider clock) : IDisposable
{
    private const int MaxPageBytes = 1 << 20;

    private static readonly TimeSpan Timeout = RevocationPage.Heartbeat + TimeSpan.FromSeconds(3);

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
        Timeout = System.Threading.Timeout.InfiniteTimeSpan,
        MaxResponseContentBufferSize = MaxPageBytes,
    };

    /// <param name="last">The page to go on from.</param>
    /// <exception cref="IOException">No page came.</exception>
    public async Task<(RevocationPage Page, RevocationEvent[] Events)> PollAsync(
        RevocationPage? last,
        CancellationToken cancel
    )
    {
        var query = last?.Log is { } log
            ? string.Create(CultureInfo.InvariantCulture, $"?log={Uri.EscapeDataString(log)}&next={last.Next}")
            : "";
        using var request = new HttpRequestMessage(
            HttpMethod.Get,
            $"https://{access.Address}{RevocationPage.Path}{query}"
        );
        // The certificate is checked against this name.
        request.Headers.Host = access.ServerName;
        request.Headers.Authorization = new("Bearer", access.Key);

        using var deadline = new CancellationTokenSource(Timeout, clock);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, cancel);
        try
        {
            using var response = await http.SendAsync(request, either.Token);
            if (!response.IsSuccessStatusCode)
            {
                throw new IOException($"{access.Address} answered with status {(int)response.StatusCode}");
            }

            var page = RevocationPage.Read(
                JsonElement.Parse(await response.Content.ReadAsByteArrayAsync(cancel)),
                out var events
            );
            return (page, events);
        }
        catch (OperationCanceledException) when (!cancel.IsCancellationRequested)
        {
            throw new IOException(
                $"{access.Address} did not answer within {Timeout.TotalSeconds} s; check any NetworkPolicy"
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
}
