using CsCheck;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.RateLimiting;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Sidecar.Tests.RateLimiting;

public sealed class CounterTests
{
    private const double RoundingSeconds = 1e-6;

    private static readonly Gen<Event> Events = Gen.Select(
        Gen.OneOf(0, 0, 0, 1, 20, 140, 333, 2500),
        Gen.OneOf(0, 0, 0, 1, 2, 3),
        Gen.Int[0, 2],
        (delay, disconnect, pod) => new Event(delay, disconnect, pod)
    );

    private static readonly Gen<Schedule> Schedules = Gen.Select(
        Gen.OneOf(1, 3, 7, 50),
        Gen.Int[1, 6],
        Gen.Int[0, 3],
        Events.Array[1, 80],
        (perSecond, burst, maxDelay, events) => new Schedule(perSecond, burst, maxDelay, events)
    );

    [Fact]
    [Trait("Category", "Unit")]
    public async Task InThePod_NoScheduleAdmitsMoreThanRateTimesTimePlusBurst()
    {
        foreach (var schedule in Schedules.Cases(1500))
        {
            var clock = Make.Clock();
            await AssertRateHoldsAsync(schedule, clock, Make.Key(1), [new PodCounters(clock)]);
        }
    }

    [Fact]
    public async Task InMemcached_NoScheduleAdmitsMoreThanRateTimesTimePlusBurst()
    {
        using var memcached = await LabMemcached.StartAsync();
        await using var client = Make.Memcached(TimeProvider.System, memcached.Address);
        var clock = Make.Clock();
        var context = Make.SidecarContext(clock);
        SharedCounters NewPod() =>
            new(new NeverExpiring(client), StoreLayout.Lintel, StoreFailure.Deny, new PodCounters(clock), context);
        ICounters[] pods = [NewPod(), NewPod(), NewPod()];

        foreach (var (key, schedule) in Schedules.Cases(100).Index())
        {
            await AssertRateHoldsAsync(schedule, clock, Make.Key(key), pods);
        }
    }

    [Fact]
    [Trait("Category", "Unit")]
    public void ASaturatedLimit_AdmitsItsWholeRate()
    {
        var clock = Make.Clock();
        var counters = new PodCounters(clock);
        var pace = Make.Pace("30/s", burst: 5);
        var admitted = 0;
        for (var millisecond = 0; millisecond < 10_010; millisecond++)
        {
            if (counters.Take(Make.Key(1), pace).IsGranted)
            {
                admitted++;
            }

            clock.Advance(TimeSpan.FromMilliseconds(1));
        }

        Assert.Equal(305, admitted);
    }

    [Fact]
    [Trait("Category", "Unit")]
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
    [Trait("Category", "Unit")]
    public async Task TheWaitingRoomIsFull_TheNextRequestIsRefused()
    {
        var clock = Make.Clock();
        var room = new WaitingRoom(Make.SidecarContext(clock), capacity: 2);
        var minute = TimeSpan.FromMinutes(1);
        Task<WaitResult>[] waits =
        [
            room.WaitAsync(minute, default),
            room.WaitAsync(minute, default),
            room.WaitAsync(minute, default),
        ];
        clock.Advance(minute);
        Assert.Equal(
            [WaitResult.Completed, WaitResult.Completed, WaitResult.NoRoom],
            (await Task.WhenAll(waits)).ToList()
        );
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
            var permit = await pod.TakeAsync(key, pace);
            Assert.True(permit.IsGranted);
            Assert.True(permit.IsShared);
            Assert.InRange(permit.Remaining, 9801, 9999);
        }

        clock.Advance(TimeSpan.FromMilliseconds(200));
        var crowd = await Task.WhenAll(Enumerable.Range(0, 300).Select(_ => pod.TakeAsync(key, pace).AsTask()));
        Assert.All(crowd, permit => Assert.True(permit.IsGranted, $"{permit}"));
        Assert.All(crowd, permit => Assert.True(permit.Remaining > 9000, $"{permit}"));
    }

    private static async Task AssertRateHoldsAsync(
        Schedule schedule,
        FakeTimeProvider clock,
        CounterKey key,
        ICounters[] pods
    )
    {
        var times = await AdmissionTimesAsync(schedule, clock, key, pods);

        Assert.NotEmpty(times);
        for (var first = 0; first < times.Count; first++)
        {
            for (var last = first; last < times.Count; last++)
            {
                var admitted = last - first + 1;
                var seconds = (times[last] - times[first]).TotalSeconds + RoundingSeconds;
                var allowed = (schedule.PerSecond * seconds) + schedule.Burst;
                Assert.InRange(admitted, 1, allowed);
            }
        }
    }

    /// <returns>When each request that was granted, and did not disconnect, went on; in order.</returns>
    private static async Task<List<DateTimeOffset>> AdmissionTimesAsync(
        Schedule schedule,
        FakeTimeProvider clock,
        CounterKey key,
        ICounters[] pods
    )
    {
        var pace = Make.Pace($"{schedule.PerSecond}/s", schedule.Burst, schedule.MaxDelay);
        var grants = new List<Grant>();
        foreach (var next in schedule.Events)
        {
            clock.Advance(TimeSpan.FromMilliseconds(next.DelayMilliseconds));
            var now = clock.GetUtcNow();
            var waiting = grants.Where(grant => grant.AdmittedAt > now);
            if (next.Disconnect > 0 && waiting.ElementAtOrDefault(next.Disconnect - 1) is { } abandoned)
            {
                grants.Remove(abandoned);
                abandoned.Pod.GiveBack(key, pace, abandoned.Permit, hasWaited: true);
                continue;
            }

            var pod = pods[next.Pod % pods.Length];
            var permit = await pod.TakeAsync(key, pace);
            if (permit.IsGranted)
            {
                grants.Add(new Grant(now + permit.Wait, permit, pod));
            }
        }

        return [.. grants.Select(grant => grant.AdmittedAt).Order()];
    }

    private sealed record Schedule(int PerSecond, int Burst, int MaxDelay, Event[] Events);

    /// <summary>A delay, and then either a new request or the disconnection of a waiting one.</summary>
    /// <param name="Disconnect">Which waiting request disconnects, from 1. If there is none, a request arrives.</param>
    private sealed record Event(int DelayMilliseconds, int Disconnect, int Pod);

    private sealed record Grant(DateTimeOffset AdmittedAt, Permit Permit, ICounters Pod);

    /// <summary>Another pod increments the counter just before each compare-and-swap.</summary>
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

    /// <summary>Renews every entry: memcached expires them by the real clock, and the test has a fake one.</summary>
    private sealed class NeverExpiring(IMemcached inner) : IMemcached
    {
        public async Task<MemcachedResponse?> SendAsync(MemcachedCommand command)
        {
            var response = inner.SendAsync(command);
            await inner.SendAsync(MemcachedCommand.Touch(command.Key!, TimeSpan.FromHours(1)));
            return await response;
        }
    }
}
