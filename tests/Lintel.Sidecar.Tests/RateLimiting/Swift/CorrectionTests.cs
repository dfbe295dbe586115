using Lintel.Crds.Resources;

namespace Lintel.Sidecar.Tests.RateLimiting.Swift;

/// <summary>Where Lintel differs from Swift on purpose. A result is STATUS@MILLISECONDS WAITED.</summary>
public sealed class CorrectionTests
{
    private static readonly Call Put = new(0, "PUT", "/v1/a/c-1");
    private static readonly Call Post = new(0, "POST", "/v1/a");
    private static readonly Call Upload = new(0, "PUT", "/v1/a/unknown/o");
    private static readonly SwiftLimitsSpec Global = new()
    {
        GlobalWriteRatelimit = new Dictionary<string, double> { ["a"] = 1 },
        MaxSleepTimeSeconds = 0.5,
    };

    private static readonly Dictionary<string, Schedule> Schedules = new()
    {
        ["account POST"] = new(Global, [Post, Post]),
        ["no sleep"] = new(new() { AccountRatelimit = 1, MaxSleepTimeSeconds = 0 }, [Put, Put]),
        ["kept permit"] = new(Global with { AccountRatelimit = 0.1 }, [Post, Put, Put with { At = 2000 }]),
        ["400/s"] = new(new() { AccountRatelimit = 400 }, [.. Enumerable.Repeat(Put, 401)]),
        ["2,000/s"] = new(new() { AccountRatelimit = 2000 }, [.. Enumerable.Repeat(Put, 2001)]),
        ["together"] = new(new() { AccountRatelimit = 1 }, [Put, Put, Put]) { RoundTrip = 1 },
        ["no memcached"] = new(new() { AccountRatelimit = 1 }, [Put, Put]) { StoreIsDown = true },
        ["unknown size"] = new(new() { ContainerRatelimit = [new() { Size = 100, Rate = 1 }] }, [Upload, Upload]),
        ["non-ASCII"] = new(new() { AccountBlacklist = ["zoë"] }, [new(0, "GET", "/v1/zo%C3%AB")]),
    };

    private static readonly Lazy<Task<SwiftResult[][]>> InSwift = new(() =>
        Schedule.PlayInSwiftAsync(Schedules.Values)
    );

    [Theory]
    [InlineData("account POST", "200@0 500@0", "200@0 498@0")]
    [InlineData("no sleep", "498@0 498@0", "200@0 498@0")]
    [InlineData("kept permit", "200@0 498@0 498@0", "200@0 498@0 200@0")]
    [InlineData("400/s", " 200@800", " 200@1000")]
    [InlineData("2,000/s", " 200@0", " 200@1000")]
    [InlineData("together", "200@1 200@1 200@1", "200@0 200@1000 200@2000")]
    [InlineData("no memcached", "200@0 200@0", "200@0 200@1000")]
    [InlineData("unknown size", "200@0 200@0", "200@0 200@1000")]
    [InlineData("non-ASCII", "200@0", "497@1000")]
    public async Task SwiftsBug_IsNotCopied(string bug, string swiftsLastResults, string lintelsLastResults)
    {
        var schedule = Schedules[bug];
        var index = Schedules.Keys.ToList().IndexOf(bug);
        var swifts = (await InSwift.Value)[index];
        Assert.EndsWith(swiftsLastResults, Describe(swifts));

        var deadMemcached = schedule.StoreIsDown ? $"127.0.0.1:{Ports.Next()}" : null;
        var ours = await SchedulePlayer.PlayAsync(schedule, deadMemcached);
        Assert.EndsWith(lintelsLastResults, Describe(ours));
    }

    [Fact]
    public async Task RateThatSwiftRounds_IsRightOnAverageOnItsCounters()
    {
        using var memcached = await LabMemcached.StartAsync();
        var results = await SchedulePlayer.PlayAsync(Schedules["400/s"], memcached.Address);

        // 400 steps of 2 or 3 ms: the standard deviation of their sum is 10 ms.
        Assert.InRange(results[^1].Waited, 920, 1080);
    }

    [Fact]
    public async Task LaterKeyThatJustRefused_IsAskedAgainAfterTheSleep()
    {
        using var memcached = await LabMemcached.StartAsync();
        var spec = Global with { AccountRatelimit = 1, MaxSleepTimeSeconds = 1.5 };

        var results = await SchedulePlayer.PlayAsync(new Schedule(spec, [Put, Post, Post, Put]), memcached.Address);

        Assert.Equal("200@0 200@1000 498@0 200@2000", Describe(results));
    }

    private static string Describe(IEnumerable<Result> results) => string.Join(' ', results);
}
