using CsCheck;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.RateLimiting;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Sidecar.Tests.RateLimiting;

public sealed class CounterTests
{
    // Each event is a pause, and then a request, or the hanging up of one that waits.
    private static readonly Gen<(
        int PerSecond,
        int Burst,
        int MaxDelay,
        (int Milliseconds, int HangUp, int Pod)[] Events
    )> Schedules = Gen.Select(
        Gen.OneOf(1, 3, 7, 50),
        Gen.Int[1, 6],
        Gen.Int[0, 3],
        Gen.Select(Gen.OneOf(0, 0, 0, 1, 20, 140, 333, 2500), Gen.OneOf(0, 0, 0, 1, 2, 3), Gen.Int[0, 2]).Array[1, 80]
    );

    [Fact]
    public async Task InThePod_NoScheduleAdmitsMoreThanRateTimesTimePlusBurst()
    {
        foreach (var schedule in Schedules.Cases(1500))
        {
            var clock = Make.Clock();
            await CheckAsync(schedule, clock, Make.Key(1), [new PodCounters(clock)]);
        }
    }

    [Fact]
    public async Task InMemcached_NoScheduleAdmitsMoreThanRateTimesTimePlusBurst()
    {
        using var memcached = await LabMemcached.StartAsync();
        await using var client = Make.Memcached(TimeProvider.System, memcached.Address);
        var clock = Make.Clock();
        var context = Make.SidecarContext(clock);
        ICounters[] pods =
        [
            .. Enumerable
                .Range(0, 3)
                .Select(_ => new SharedCounters(
                    new Lasting(client),
                    StoreLayout.Lintel,
                    StoreFailure.Deny,
                    new(clock),
                    context
                )),
        ];

        foreach (var (key, schedule) in Schedules.Cases(100).Index())
        {
            await CheckAsync(schedule, clock, Make.Key(key), pods);
        }
    }

    [Fact]
    public void ASaturatedLimit_AdmitsItsWholeRate()
    {
        var clock = Make.Clock();
        var counters = new PodCounters(clock);
        var pace = Make.Pace("30/s", burst: 5);
        var admitted = 0;
        for (var millisecond = 0; millisecond < 10_010; millisecond++, clock.Advance(TimeSpan.FromMilliseconds(1)))
        {
            admitted += counters.Take(Make.Key(1), pace).IsGranted ? 1 : 0;
        }

        Assert.Equal(305, admitted);
    }

    [Fact]
    public void AFloodOfNewKeys_ResetsNoBusyKeyAndLeavesRoomForOtherLimits()
    {
        var clock = Make.Clock();
        var counters = new PodCounters(clock, capacity: 100);
        var pace = Make.Pace("1/h");
        Assert.True(counters.Take(Make.Key(0), pace).IsGranted);

        var admitted = Enumerable.Range(1, 5000).Count(key => counters.Take(Make.Key(key), pace).IsGranted);

        Assert.Equal(80, admitted);
        Assert.False(counters.Take(Make.Key(0), pace).IsGranted);
        Assert.All(Enumerable.Range(6000, 10), key =>
            Assert.True(counters.Take(Make.Key(key) with { Scope = 1 }, pace).IsGranted)
        );
        clock.Advance(TimeSpan.FromHours(2));
        Assert.All(Enumerable.Range(7000, 50), key => Assert.True(counters.Take(Make.Key(key), pace).IsGranted));
    }

    [Fact]
    public async Task TheWaitingRoomIsFull_TheNextRequestIsTurnedAway()
    {
        var clock = Make.Clock();
        var room = new WaitingRoom(Make.SidecarContext(clock), capacity: 2);
        var minute = TimeSpan.FromMinutes(1);
        Task<WaitEnd>[] waits =
        [
            room.WaitAsync(minute, default),
            room.WaitAsync(minute, default),
            room.WaitAsync(minute, default),
        ];
        clock.Advance(minute);
        Assert.Equal([WaitEnd.Permit, WaitEnd.Permit, WaitEnd.NoRoom], (await Task.WhenAll(waits)).ToList());
    }

    [Fact]
    public async Task ABusyKeyUnderItsLimit_IsStillCountedInMemcached_ThoughEverySwapLoses()
    {
        var clock = Make.Clock();
        var pace = Make.Pace("10000/s");
        var key = Make.Key(1);
        using var server = await LabMemcached.StartAsync();
        await using var client = Make.Memcached(clock, server.Address);
        SharedCounters PodOn(IMemcached store) =>
            new(store, StoreLayout.Swift, StoreFailure.Deny, new(clock), Make.SidecarContext(clock));
        Assert.True((await PodOn(client).TakeAsync(key, pace)).IsShared);
        var pod = PodOn(new Contended(client));

        for (var request = 0; request < 100; request++)
        {
            clock.Advance(TimeSpan.FromMilliseconds(2));
            Assert.True(
                await pod.TakeAsync(key, pace) is { IsGranted: true, IsShared: true, Remaining: > 9800 and < 10_000 }
            );
        }

        clock.Advance(TimeSpan.FromMilliseconds(200));
        var crowd = await Task.WhenAll(Enumerable.Range(0, 300).Select(_ => pod.TakeAsync(key, pace).AsTask()));
        Assert.All(crowd, permit => Assert.True(permit is { IsGranted: true, Remaining: > 9000 }, $"{permit}"));
    }

    /// <summary>Another pod takes a turn just before each swap.</summary>
    private sealed class Contended(IMemcached inner) : IMemcached
    {
        public Task<MemcachedResponse?> SendAsync(MemcachedCommand command)
        {
            if (command.Success == ResponseKind.Stored)
            {
                _ = inner.SendAsync(MemcachedCommand.Increment(command.Key!, 1));
            }

            return inner.SendAsync(command);
        }
    }

    private static async Task CheckAsync(
        (int PerSecond, int Burst, int MaxDelay, (int Milliseconds, int HangUp, int Pod)[] Events) schedule,
        FakeTimeProvider clock,
        CounterKey key,
        ICounters[] pods
    )
    {
        var pace = Make.Pace($"{schedule.PerSecond}/s", schedule.Burst, schedule.MaxDelay);
        var granted = new List<(DateTimeOffset At, Permit Permit, ICounters Pod)>();
        foreach (var (pause, hangUp, number) in schedule.Events)
        {
            clock.Advance(TimeSpan.FromMilliseconds(pause));
            var now = clock.GetUtcNow();
            var pod = pods[number % pods.Length];
            if (
                hangUp > 0
                && granted.Where(request => request.At > now).ElementAtOrDefault(hangUp - 1)
                    is { Pod: not null } waiting
            )
            {
                granted.Remove(waiting);
                waiting.Pod.GiveBack(key, pace, waiting.Permit, late: true);
            }
            else if (await pod.TakeAsync(key, pace) is { IsGranted: true } permit)
            {
                granted.Add((now + permit.Wait, permit, pod));
            }
        }

        var times = granted.Select(request => request.At).Order().ToList();
        Assert.NotEmpty(times);
        for (var first = 0; first < times.Count; first++)
        {
            for (var last = first; last < times.Count; last++)
            {
                Assert.InRange(
                    last - first + 1,
                    1,
                    (schedule.PerSecond * ((times[last] - times[first]).TotalSeconds + 1e-6)) + schedule.Burst
                );
            }
        }
    }

    /// <summary>memcached ends entries by the real clock, which this test does not go by.</summary>
    private sealed class Lasting(IMemcached inner) : IMemcached
    {
        public async Task<MemcachedResponse?> SendAsync(MemcachedCommand command)
        {
            var response = inner.SendAsync(command);
            await inner.SendAsync(MemcachedCommand.Touch(command.Key!, TimeSpan.FromHours(1)));
            return await response;
        }
    }
}
