using System.Text.Json;
using Lintel.Sidecar.Requests;
using Prometheus;

namespace Lintel.Sidecar.Telemetry;

/// <summary>Every metric of the sidecar. A label's value comes from the code or the configuration, never from a request.</summary>
internal sealed class SidecarMetrics
{
    private readonly Counter.Child[] outcomes;

    public SidecarMetrics()
    {
        var metrics = Metrics.WithCustomRegistry(Registry);
        metrics.ExemplarBehavior = ExemplarBehavior.NoExemplars();
        DotNetStats.Register(Registry);

        var requests = metrics.CreateCounter("lintel_requests_total", "Requests, by how they ended.", "outcome");
        outcomes = [.. Enum.GetValues<Outcome>().Select(outcome => requests.WithLabels(LabelOf(outcome)))];
        Validations = metrics.CreateCounter(
            "lintel_keystone_validations_total", "Tokens that Keystone was asked about: valid, invalid or error.", "result");
        TokenCache = metrics.CreateCounter("lintel_token_cache_lookups_total", "Look-ups in each cache tier: hit or miss.", "tier", "result");
        Limits = metrics.CreateCounter("lintel_limit_decisions_total", "What each limit decided.", "policy", "limit", "decision");
        StoreFailures = metrics.CreateCounter("lintel_limit_store_failures_total", "Turns that memcached could not count.");
        MemcachedUp = metrics.CreateGauge("lintel_memcached_up", "1 while a memcached server is connected.", "server");
        Reloads = metrics.CreateCounter("lintel_config_loads_total", "Configurations read: loaded or refused.", "result");
        ConfigurationStale = metrics.CreateGauge("lintel_config_stale", "1 while the files are bad and an older configuration is in force.");
    }

    public CollectorRegistry Registry { get; } = Metrics.NewCustomRegistry();

    public Counter Validations { get; }

    public Counter TokenCache { get; }

    public Counter Limits { get; }

    public Counter StoreFailures { get; }

    public Gauge MemcachedUp { get; }

    public Counter Reloads { get; }

    public Gauge ConfigurationStale { get; }

    public static string LabelOf<T>(T value) where T : struct, Enum => JsonNamingPolicy.SnakeCaseLower.ConvertName(value.ToString());

    public void Count(Outcome outcome) => outcomes[(int)outcome].Inc();
}
