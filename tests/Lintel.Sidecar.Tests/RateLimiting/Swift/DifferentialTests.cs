using CsCheck;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.RateLimiting.Swift;

namespace Lintel.Sidecar.Tests.RateLimiting.Swift;

/// <summary>Plays the same inputs to Lintel and to Swift's own code, and compares the results.</summary>
public sealed class DifferentialTests
{
    private const int LongGapMilliseconds = 8000;

    // Every rate, even an interpolated one, has a step of whole ticks. CorrectionTests covers Swift's rounding.
    private static readonly SizedRate[] Writes = [new() { Size = 100, Rate = 10 }, new() { Size = 200, Rate = 2 }];
    private static readonly SizedRate[] Listings =
    [
        new() { Size = 0, Rate = 1 },
        new() { Size = 175, Rate = 1 },
        new() { Size = 200, Rate = 0 },
    ];

    // The # becomes the schedule's number, so that each schedule has accounts of its own.
    private static readonly Gen<(string Method, string Path)> Requests = Gen.Select(
        OneOf("PUT", "PUT", "PUT", "DELETE", "POST", "COPY", "GET", "GET", "HEAD", "OPTIONS"),
        OneOf(
            "/v1/a",
            "/v1/a",
            "/v1/a",
            "/v1/a",
            "/v1/a",
            "/v1/a",
            "/v1.0/a",
            "/v%31/%61",
            "/v2/a",
            "/v1/white",
            "/v1/black"
        ),
        OneOf(
            "",
            "/",
            "//o",
            "/c-0/o",
            "/c-0",
            "/c-99/o",
            "/c-99",
            "/c-100/",
            "/c-100/o",
            "/c-175/o/p",
            "/c-175",
            "/c-200",
            "/c-1000/o",
            "/c-1000//",
            "/c-1000%2Fo",
            "/%C3%AB-200/o",
            "/%c3%ab-200/p",
            "/a+b-200/o",
            "/a%20b-200/o?x=/y"
        ),
        (method, account, rest) => (method, $"{account}#{rest}")
    );

    private static readonly Gen<Arrival> Arrivals = Gen.Select(
        OneOf(0, 0, 0, 0, 0, 0, 1, 7, 10, 45, 100, 250, 490, 1000, 1500),
        Gen.Int[0, 59],
        (gap, choice) => new Arrival(gap, choice)
    );

    private static readonly Gen<SwiftLimitsSpec> Timings = Gen.Select(
        OneOf(100, 1000, 10_000),
        OneOf(0.5, 1.01, 2, 60),
        OneOf(0, 1, 5),
        OneOf(0, 0.5),
        (accuracy, maxSleep, buffer, logSleep) =>
            new SwiftLimitsSpec
            {
                ClockAccuracy = accuracy,
                MaxSleepTimeSeconds = maxSleep,
                RateBufferSeconds = buffer,
                LogSleepTimeSeconds = logSleep,
            }
    );

    private static readonly Gen<(double Account, double GlobalWrite)> Rates = Gen.Select(
        OneOf(0, 0.5, 2, 20),
        OneOf(0, 0, 1, 4.0)
    );

    private static readonly Gen<Inputs> ScheduleInputs = Gen.Select(
        Requests.Array[2, 6],
        Arrivals.Array[60],
        Timings,
        Rates,
        (requests, arrivals, timing, rates) => new Inputs(requests, arrivals, timing, rates.Account, rates.GlobalWrite)
    );

    private static readonly List<Schedule> Schedules = [.. ScheduleInputs.Cases(200).Select(ToSchedule)];

    private static readonly Lazy<Task<SwiftResult[][]>> InSwift = new(() => Schedule.PlayInSwiftAsync(Schedules));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task GeneratedSchedules_WaitsRefusalsAndLogsMatchSwifts(bool shared)
    {
        using var memcached = shared ? await LabMemcached.StartAsync() : null;
        var compared = new List<Result>();
        foreach (var (schedule, swifts) in Schedules.Zip(await InSwift.Value))
        {
            var ours = await SchedulePlayer.PlayAsync(schedule, memcached?.Address);
            foreach (var index in ComparableCalls(schedule, swifts))
            {
                // Swift crashes on some requests that it means to refuse.
                var expected = swifts[index] is { Status: 500 } crash ? crash with { Status = 498 } : swifts[index];
                var call = $"Schedule {Schedules.IndexOf(schedule)}, request {index}, {schedule.Calls[index]}";
                Assert.True($"{expected}" == $"{ours[index]}", $"{call}: Swift {expected}, Lintel {ours[index]}");
                compared.Add(ours[index]);
            }
        }

        // The comparison means something only if it covered most calls, and every kind of result.
        Assert.InRange(compared.Count, 10_000, 12_000);
        Assert.InRange(compared.Count(result => result.Status == 498), 100, 6000);
        Assert.InRange(compared.Count(result => result.Status == 497), 100, 6000);
        Assert.InRange(compared.Count(result => result is { Status: 200, Waited: > 0 }), 100, 6000);
        Assert.InRange(compared.Count(result => result.Logged > 0), 100, 6000);
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(99, 0)]
    [InlineData(100, 100)]
    [InlineData(150, 75)]
    [InlineData(350, 35)]
    [InlineData(1000, 20)]
    [Trait("Category", "Unit")]
    public void RateBetweenSizes_IsInterpolated(long size, double rate)
    {
        SizedRate[] points =
        [
            new() { Size = 100, Rate = 100 },
            new() { Size = 200, Rate = 50 },
            new() { Size = 500, Rate = 20 },
        ];

        Assert.Equal(rate, SwiftPace.RateFor(points, size), precision: 9);
    }

    [Fact]
    public async Task HashRing_TriesTheServersThatSwiftTries()
    {
        string[] servers =
        [
            "10.0.0.1:11211",
            "10.0.0.2:11211",
            "cache-0.cache:11211",
            "[fd00::1]:11212",
            "cache-1.cache:11211",
        ];
        var ring = new HashRing(servers);
        var hashesOntoAPoint = $"{servers[0]}-7";
        var names = Enumerable.Range(0, 2000).Select(i => $"ratelimit/AUTH_zoë/{i}").Append(hashesOntoAPoint).ToList();

        var swifts = await Schedule.AskSwiftAsync<string[][]>("ring", new { servers, names });

        Assert.Equal(swifts, names.Select(ServersFor));

        string[] ServersFor(string name) =>
            [.. ring.ServersFor($"{HashRing.Md5(name):x32}").Select(index => servers[index])];
    }

    /// <summary>
    /// The calls that ended no later than the first refusal that kept a permit in Swift. Lintel gives such a permit
    /// back, so after that the counters differ on purpose.
    /// </summary>
    private static IEnumerable<int> ComparableCalls(Schedule schedule, SwiftResult[] swifts)
    {
        var ends = swifts
            .Select((result, index) => (At: schedule.Calls[index].At + result.Waited, Index: index))
            .ToList();
        var keptPermits = ends.Where(end => swifts[end.Index] is { Status: not 200, PermitsKept: > 0 });
        var divergence = keptPermits.DefaultIfEmpty((int.MaxValue, 0)).Min();
        return ends.Where(end => end.CompareTo(divergence) <= 0).Select(end => end.Index);
    }

    private static Schedule ToSchedule(Inputs inputs, int number)
    {
        var spec = inputs.Timing with
        {
            AccountRatelimit = inputs.AccountRate,
            ContainerRatelimit = Writes,
            ContainerListingRatelimit = Listings,
            GlobalWriteRatelimit = new Dictionary<string, double> { [$"a{number}"] = inputs.GlobalWriteRate },
            AccountWhitelist = [$"white{number}"],
            AccountBlacklist = [$"black{number}", $"white{number}"],
        };

        var tickMilliseconds = Math.Max(1000 / spec.ClockAccuracy, 1);
        var calls = new List<Call>();
        var at = 0;
        foreach (var arrival in inputs.Arrivals)
        {
            var gapInWholeTicks = arrival.GapMilliseconds / tickMilliseconds * tickMilliseconds;
            at += arrival.Choice == 0 ? LongGapMilliseconds : gapInWholeTicks;
            var (method, path) = inputs.Requests[arrival.Choice % inputs.Requests.Length];
            calls.Add(new Call(at, method, path.Replace("#", $"{number}")));
        }

        return new Schedule(spec, [.. calls]);
    }

    private static Gen<T> OneOf<T>(params T[] values) => Gen.Int[0, values.Length - 1].Select(index => values[index]);

    /// <param name="Choice">Picks the request. 0 also makes the gap a long one.</param>
    private sealed record Arrival(int GapMilliseconds, int Choice);

    private sealed record Inputs(
        (string Method, string Path)[] Requests,
        Arrival[] Arrivals,
        SwiftLimitsSpec Timing,
        double AccountRate,
        double GlobalWriteRate
    );
}
