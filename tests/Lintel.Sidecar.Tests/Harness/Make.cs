using System.Net;
using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Sidecar.Tests.Harness;

/// <summary>Small inputs for unit tests.</summary>
internal static class Make
{
    /// <summary>Starts at the real time, since Keystone's tokens expire by that.</summary>
    public static FakeTimeProvider Clock() => new(DateTimeOffset.UtcNow);

    public static SidecarContext SidecarContext(TimeProvider clock) =>
        new(clock, NullLogger.Instance, new SidecarMetrics());

    public static Pace Pace(string rate, int? burst = null, double maxDelay = 0) =>
        Sidecar.Counting.Pace.Of(Rate.Parse(rate), burst, TimeSpan.FromSeconds(maxDelay));

    public static CounterKey Key(int number) => new(Digest.Of($"{number}").Low, 0);

    public static TimeSpan MemcachedTimeout => TimeSpan.FromSeconds(10);

    public static MemcachedClient Memcached(TimeProvider clock, params string[] servers) =>
        Memcached(clock, IPAddress.Parse, servers);

    public static MemcachedClient Memcached(
        TimeProvider clock,
        Func<string, IPAddress> resolve,
        params string[] servers
    )
    {
        var spec = new MemcachedSpec
        {
            Servers = [.. servers.Select(HostPort.Parse)],
            Timeout = Duration.Parse($"{MemcachedTimeout.TotalSeconds}s"),
        };
        var dialer = new MemcachedDialer(spec, _ => null, clock)
        {
            Resolve = (name, _) => Task.FromResult<IPAddress[]>([resolve(name)]),
        };
        return new(spec, dialer, SidecarContext(clock));
    }
}
