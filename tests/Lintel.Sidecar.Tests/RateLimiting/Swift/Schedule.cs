using System.Text.Json;
using System.Text.Json.Serialization;
using Lintel.Crds.Resources;

namespace Lintel.Sidecar.Tests.RateLimiting.Swift;

/// <param name="At">In milliseconds, as all times here are.</param>
/// <param name="Path">A container's name ends in its size, as in c-150. Any other container has no known size.</param>
internal sealed record Call(int At, string Method, string Path);

/// <param name="Logged">How many of its sleeps were logged.</param>
internal record Result(int Status, int Waited, int Logged)
{
    public sealed override string ToString() => $"{Status}@{Waited}{new string('!', Logged)}";
}

/// <param name="PermitsKept">How many permits it took and did not give back.</param>
internal sealed record SwiftResult(
    int Status,
    int Waited,
    int Logged,
    [property: JsonPropertyName("turns")] int PermitsKept
) : Result(Status, Waited, Logged);

/// <summary>Timed requests and the limiter's settings, to be played to both Swift and Lintel.</summary>
internal sealed record Schedule(SwiftLimitsSpec Spec, Call[] Calls)
{
    /// <summary>How long Swift waits for an increment's response.</summary>
    public int RoundTrip { get; init; }

    public bool StoreIsDown { get; init; }

    private double GlobalRate => Spec.GlobalWriteRatelimit.Values.FirstOrDefault();

    /// <summary>Runs Swift's own code on a question, through a Python script.</summary>
    public static async Task<T> AskSwiftAsync<T>(string topic, object question)
    {
        var script = Repository.PathOf("tests/lab/openstack/ratelimit_oracle.py");
        var oracle = new Command("/usr/bin/python3", script, topic)
        {
            Input = JsonSerializer.Serialize(question, JsonSerializerOptions.Web),
        };
        return JsonSerializer.Deserialize<T>(await oracle.OutputAsync(), JsonSerializerOptions.Web)!;
    }

    public static Task<SwiftResult[][]> PlayInSwiftAsync(IEnumerable<Schedule> schedules)
    {
        var question = schedules.Select(schedule => new
        {
            Options = schedule.SwiftOptions(),
            schedule.GlobalRate,
            schedule.Calls,
            schedule.RoundTrip,
            schedule.StoreIsDown,
        });
        return AskSwiftAsync<SwiftResult[][]>("schedules", question);
    }

    private Dictionary<string, object> SwiftOptions()
    {
        var options = new Dictionary<string, object>
        {
            ["clock_accuracy"] = Spec.ClockAccuracy,
            ["max_sleep_time_seconds"] = Spec.MaxSleepTimeSeconds,
            ["log_sleep_time_seconds"] = Spec.LogSleepTimeSeconds,
            ["rate_buffer_seconds"] = Spec.RateBufferSeconds,
            ["account_ratelimit"] = Spec.AccountRatelimit,
            ["account_whitelist"] = string.Join(',', Spec.AccountWhitelist),
            ["account_blacklist"] = string.Join(',', Spec.AccountBlacklist),
        };
        foreach (var point in Spec.ContainerRatelimit)
        {
            options.Add($"container_ratelimit_{point.Size}", point.Rate);
        }

        foreach (var point in Spec.ContainerListingRatelimit)
        {
            options.Add($"container_listing_ratelimit_{point.Size}", point.Rate);
        }

        return options;
    }
}
