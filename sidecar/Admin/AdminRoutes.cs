using Lintel.Sidecar.Configuration;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Admin;

/// <summary>The admin port. The whole pod network can reach it, so it tells nothing of users or tokens.</summary>
internal sealed class AdminRoutes(LiveConfiguration configuration, SidecarMetrics metrics)
{
    public bool IsDraining { get; set; }

    public Task HandleAsync(HttpContext http) => http.Request.Path.Value switch
    {
        "/healthz" => WriteAsync(http, 200, "ok"),
        // Readiness leaves Keystone out: an outage there must not take every pod, with its warm cache, out of service.
        "/readyz" when IsDraining => WriteAsync(http, 503, "draining"),
        "/readyz" when configuration.Current is null => WriteAsync(http, 503, configuration.Awaited),
        "/readyz" => WriteAsync(http, 200, "ok"),
        "/metrics" => WriteMetricsAsync(http),
        _ => WriteAsync(http, 404, "not found; try /healthz, /readyz or /metrics"),
    };

    private static Task WriteAsync(HttpContext http, int status, string text)
    {
        (http.Response.StatusCode, http.Response.ContentType) = (status, "text/plain; charset=utf-8");
        return http.Response.WriteAsync(text + "\n");
    }

    private Task WriteMetricsAsync(HttpContext http)
    {
        http.Response.ContentType = "text/plain; version=0.0.4; charset=utf-8";
        return metrics.Registry.CollectAndExportAsTextAsync(http.Response.Body, http.RequestAborted);
    }
}
