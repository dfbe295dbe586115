using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Net.Sockets;
using Lintel.Sidecar.Configuration;

namespace Lintel.Sidecar.Admin;

/// <summary>Replays declared probes and hooks to the app. Nothing of the caller's request goes in, and only a status comes out.</summary>
internal sealed class AppCheckReplayer : IDisposable
{
    private const int MaxRedirects = 10;
    private const int Passed = 200;
    private const int NoAnswer = 503;

    private readonly SidecarOptions options;
    private readonly TimeProvider clock;
    private readonly HttpMessageInvoker client;
    private readonly Dictionary<Digest, AppCheck> checks;
    private readonly SingleFlight<AppCheck, int> probing = new();

    [SuppressMessage("Security", "CA5359", Justification = "The kubelet does not verify an app's certificate either.")]
    public AppCheckReplayer(SidecarOptions options, TimeProvider clock)
    {
        this.options = options;
        this.clock = clock;
        var handler = LocalHttp.CreateHandler(options.UpstreamSource);
        handler.SslOptions.RemoteCertificateValidationCallback = (_, _, _, _) => true;
        // As with the kubelet, each probe also tests that the app accepts a new connection.
        handler.PooledConnectionLifetime = TimeSpan.Zero;
        client = new HttpMessageInvoker(handler);
        // By digest, so that the time a look-up takes tells nothing of a hook's key.
        checks = options.AppChecks.DistinctBy(check => check.Route).ToDictionary(check => Digest.Of(check.Route));
    }

    // Older kubelets put a second slash before a hook's path.
    public AppCheck? Find(string route) => checks.GetValueOrDefault(Digest.Of("/" + route.TrimStart('/')));

    /// <summary>Any peer can ask for a probe, so callers share the one that is under way.</summary>
    public Task<int> ReplayAsync(AppCheck check, IPAddress pod, CancellationToken hungUp) =>
        check.Timeout is not { } timeout ? RunAsync(check, pod, hungUp) : probing.RunAsync(check, async () =>
            {
                using var deadline = new CancellationTokenSource(timeout, clock);
                return await RunAsync(check, pod, deadline.Token);
            });

    public void Dispose() => client.Dispose();

    private async Task<int> RunAsync(AppCheck check, IPAddress pod, CancellationToken cancel)
    {
        try
        {
            return check.Action switch
            {
                "httpGet" => await GetAsync(check, $"{new IPEndPoint(pod, options.Upstream.Port)}", cancel),
                "grpc" => await GrpcHealth.IsServingAsync(client, options.Upstream, check.GrpcService, cancel)
                    ? Passed
                    : NoAnswer,
                _ => await LocalHttp.IsAppListeningAsync(options, cancel) ? Passed : NoAnswer,
            };
        }
        catch (Exception e)
            when (e is HttpRequestException or IOException or SocketException or OperationCanceledException)
        {
            return NoAnswer;
        }
    }

    private async Task<int> GetAsync(AppCheck check, string podAddress, CancellationToken cancel)
    {
        var origin = $"{check.Scheme}://{options.Upstream.Authority}";
        var path = check.Path;
        for (var redirects = 0; redirects <= MaxRedirects; redirects++)
        {
            using var request = new HttpRequestMessage(HttpMethod.Get, origin + path);
            (string, string)[] usual = [("Host", podAddress), ("User-Agent", "kube-probe/lintel"), ("Accept", "*/*")];
            var defaults = usual.ExceptBy(
                check.Headers.Select(h => h.Name),
                h => h.Item1,
                StringComparer.OrdinalIgnoreCase
            );
            foreach (var (name, value) in check.Headers.Concat(defaults))
            {
                request.Headers.TryAddWithoutValidation(name, value);
            }

            using var response = await client.SendAsync(request, cancel);
            var status = (int)response.StatusCode;

            // As the kubelet does: follow a redirect within the app, and take any other for success.
            var here = new Uri($"{check.Scheme}://{request.Headers.Host ?? podAddress}{path}");
            if (
                status is < 300 or >= 400
                || !Uri.TryCreate(here, response.Headers.Location, out var next)
                || next.Authority != here.Authority
            )
            {
                return status >= 400 ? status : Passed;
            }

            path = next.PathAndQuery;
        }

        return NoAnswer;
    }
}
