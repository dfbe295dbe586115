using Lintel.Sidecar.Hosting;

namespace Lintel.Sidecar.Forwarding;

/// <summary>The sidecar's own questions to the app.</summary>
internal interface IAppClient
{
    /// <param name="headers">Those with no value are left out.</param>
    /// <returns>Null when the app gave no reply in time.</returns>
    Task<HttpResponseMessage?> HeadAsync(string rawPath, (string Name, string? Value)[] headers);
}

internal sealed class AppClient(SidecarOptions options, TimeProvider clock) : IAppClient, IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly HttpMessageInvoker client = new(UpstreamHandler.Create(options));

    public async Task<HttpResponseMessage?> HeadAsync(string rawPath, (string Name, string? Value)[] headers)
    {
        using var request = new HttpRequestMessage(
            HttpMethod.Head, UpstreamHandler.Verbatim(options.Upstream.GetLeftPart(UriPartial.Authority) + rawPath));
        foreach (var (name, value) in headers.Append(("Authorization", options.UpstreamLogin)).Where(header => header.Item2 is not null))
            request.Headers.TryAddWithoutValidation(name, value);
        using var deadline = new CancellationTokenSource(Patience, clock);
        try
        {
            return await client.SendAsync(request, deadline.Token);
        }
        catch (Exception e) when (e is HttpRequestException or OperationCanceledException)
        {
            return null;
        }
    }

    public void Dispose() => client.Dispose();
}
