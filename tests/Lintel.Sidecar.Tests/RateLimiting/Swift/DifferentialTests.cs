using CsCheck;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.RateLimiting.Swift;

namespace Lintel.Sidecar.Tests.RateLimiting.Swift;

public sealed class DifferentialTests
{
    // Every rate, the interpolated ones too, has a step of whole ticks: Swift's rounding is among the corrections.
    private static readonly SizedRate[] Writes = [new() { Size = 100, Rate = 10 }, new() { Size = 200, Rate = 2 }];
    private static readonly SizedRate[] Listings =
    [
        new() { Size = 0, Rate = 1 },
        new() { Size = 175, Rate = 1 },
        new() { Size = 200, Rate = 0 },
    ];

    private static readonly Gen<(string Method, string Path)> Kinds = Gen.Select(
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

    private static readonly List<Schedule> Schedules =
    [
        .. Gen.Select(
                Kinds.Array[2, 6],
                Gen.Select(OneOf(0, 0, 0, 0, 0, 0, 1, 7, 10, 45, 100, 250, 490, 1000, 1500), Gen.Int[0, 59]).Array[60],
                Gen.Select(OneOf(100, 1000, 10_000), OneOf(0.5, 1.01, 2, 60), OneOf(0, 1, 5), OneOf(0, 0.5)),
                Gen.Select(OneOf(0, 0.5, 2, 20), OneOf(0, 0, 1, 4.0))
            )
            .Cases(200)
            .Select(
                (drawn, number) =>
                {
                    var (kinds, gaps, (accuracy, longest, buffer, logged), (account, global)) = drawn;
                    var at = 0;
                    var tick = Math.Max(1000 / accuracy, 1);
                    return new Schedule(
                        new()
                        {
                            ClockAccuracy = accuracy,
                            MaxSleepTimeSeconds = longest,
                            RateBufferSeconds = buffer,
                            LogSleepTimeSeconds = logged,
                            AccountRatelimit = account,
                            ContainerRatelimit = Writes,
                            ContainerListingRatelimit = Listings,
                            GlobalWriteRatelimit = new Dictionary<string, double> { [$"a{number}"] = global },
                            AccountWhitelist = [$"white{number}"],
                            AccountBlacklist = [$"black{number}", $"white{number}"],
                        },
                        [
                            .. gaps.Select(gap => new Call(
                                at += gap.Item2 == 0 ? 8000 : gap.Item1 / tick * tick,
                                kinds[gap.Item2 % kinds.Length].Method,
                                kinds[gap.Item2 % kinds.Length].Path.Replace("#", $"{number}")
                            )),
                        ]
                    );
                }
            ),
    ];

    private static readonly Lazy<Task<SwiftResult[][]>> InSwift = new(() => Schedule.PlayInSwiftAsync(Schedules));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task GeneratedSchedules_WaitsRefusalsAndLogsAreSwifts(bool shared)
    {
        using var memcached = shared ? await LabMemcached.StartAsync() : null;
        var compared = new List<Result>();
        foreach (var (schedule, swifts) in Schedules.Zip(await InSwift.Value))
        {
            var ours = await SchedulePlayer.PlayAsync(schedule, memcached?.Address);
            // Once a refusal has kept a turn in Swift, the counters differ on purpose.
            var ends = swifts.Select((result, index) => (schedule.Calls[index].At + result.Waited, index)).ToList();
            var parting = ends.Where(end => swifts[end.index] is { Status: not 200, Turns: > 0 })
                .DefaultIfEmpty((int.MaxValue, 0))
                .Min();
            foreach (var (_, index) in ends.Where(end => end.CompareTo(parting) <= 0))
            {
                var expected = swifts[index] is { Status: 500 } crash ? crash with { Status = 498 } : swifts[index];
                Assert.True(
                    $"{expected}" == $"{ours[index]}",
                    $"Schedule {Schedules.IndexOf(schedule)}, request {index}, {schedule.Calls[index]}: Swift {expected}, Lintel {ours[index]}"
                );
                compared.Add(ours[index]);
            }
        }

        Assert.InRange(compared.Count, 10_000, 12_000);
        Assert.All<Func<Result, bool>>(
            [
                one => one.Status == 498,
                one => one.Status == 497,
                one => one is { Status: 200, Waited: > 0 },
                one => one.Logged > 0,
            ],
            kind => Assert.InRange(compared.Count(kind), 100, 6000)
        );
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(99, 0)]
    [InlineData(100, 100)]
    [InlineData(150, 75)]
    [InlineData(350, 35)]
    [InlineData(1000, 20)]
    public void RateBetweenSizes_IsInterpolated(long size, double rate) =>
        Assert.Equal(
            rate,
            SwiftPace.RateFor(
                [new() { Size = 100, Rate = 100 }, new() { Size = 200, Rate = 50 }, new() { Size = 500, Rate = 20 }],
                size
            ),
            9
        );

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
        var names = Enumerable.Range(0, 2000).Select(i => $"ratelimit/AUTH_zoë/{i}").Append($"{servers[0]}-7").ToList();

        Assert.Equal(
            await Schedule.AskSwiftAsync<string[][]>("ring", new { servers, names }),
            names.Select(name =>
                ring.ServersFor($"{HashRing.Md5(name):x32}").Select(position => servers[position]).ToArray()
            )
        );
    }

    private static Gen<T> OneOf<T>(params T[] values) => Gen.Int[0, values.Length - 1].Select(index => values[index]);
}
