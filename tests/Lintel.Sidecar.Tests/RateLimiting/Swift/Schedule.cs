using System.Text.Json;
using Lintel.Crds.Resources;

namespace Lintel.Sidecar.Tests.RateLimiting.Swift;

/// <param name="At">In milliseconds, as all times here are.</param>
/// <param name="Path">A container's name ends in its size, as in c-150. Swift does not tell the size of any other.</param>
internal sealed record Call(int At, string Method, string Path);

/// <param name="Logged">How many of its sleeps were logged.</param>
internal record Result(int Status, int Waited, int Logged)
{
    public sealed override string ToString() => $"{Status}@{Waited}{new string('!', Logged)}";
}

/// <param name="Turns">How many it took and did not give back.</param>
internal sealed record SwiftResult(int Status, int Waited, int Logged, int Turns) : Result(Status, Waited, Logged);

/// <summary>Timed requests and the settings that they meet, for both limiters.</summary>
internal sealed record Schedule(SwiftLimitsSpec Spec, Call[] Calls)
{
    /// <summary>How long Swift waits for an increment's reply.</summary>
    public int RoundTrip { get; init; }

    public bool StoreIsDown { get; init; }

    private double GlobalRate => Spec.GlobalWriteRatelimit.Values.FirstOrDefault();

    public static async Task<T> AskSwiftAsync<T>(string topic, object question) =>
        JsonSerializer.Deserialize<T>(
            await new Command("/usr/bin/python3", Repository.PathOf("tests/lab/openstack/ratelimit_oracle.py"), topic)
            {
                Input = JsonSerializer.Serialize(question, JsonSerializerOptions.Web),
            }.OutputAsync(),
            JsonSerializerOptions.Web
        )!;

    public static Task<SwiftResult[][]> PlayInSwiftAsync(IEnumerable<Schedule> schedules) =>
        AskSwiftAsync<SwiftResult[][]>(
            "schedules",
            schedules.Select(one => new
            {
                Options = one.Options(),
                one.GlobalRate,
                one.Calls,
                one.RoundTrip,
                one.StoreIsDown,
            })
        );

    private Dictionary<string, object> Options() =>
        new([
            new("clock_accuracy", Spec.ClockAccuracy),
            new("max_sleep_time_seconds", Spec.MaxSleepTimeSeconds),
            new("log_sleep_time_seconds", Spec.LogSleepTimeSeconds),
            new("rate_buffer_seconds", Spec.RateBufferSeconds),
            new("account_ratelimit", Spec.AccountRatelimit),
            new("account_whitelist", string.Join(',', Spec.AccountWhitelist)),
            new("account_blacklist", string.Join(',', Spec.AccountBlacklist)),
            .. Spec.ContainerRatelimit.Select(point => new KeyValuePair<string, object>(
                $"container_ratelimit_{point.Size}",
                point.Rate
            )),
            .. Spec.ContainerListingRatelimit.Select(point => new KeyValuePair<string, object>(
                $"container_listing_ratelimit_{point.Size}",
                point.Rate
            )),
        ]);
}
