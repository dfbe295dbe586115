using CsCheck;
using Lintel.Sidecar.Counting;

namespace Lintel.Sidecar.Tests.RateLimiting.Races;

/// <summary>However their commands interleave, pods admit what one counter would.</summary>
[Trait("Category", "Unit")]
public sealed class InterleavingTests
{
    private static readonly Gen<Scenario> Scenarios = Gen.Select(
        Gen.OneOf(1, 2, 3, 8, 40, 150),
        Gen.OneOf(1, 1, 2, 10, 70, 400),
        Gen.OneOf(0.0, 0.0, 0.05),
        Gen.Int,
        (pods, burst, maxDelay, seed) => new Scenario(pods, burst, maxDelay, seed)
    );

    [Fact]
    public void AVolley_GetsTheSamePermitsAsFromOneCounter() => Scenarios.ForAll(400, scenario =>
        {
            var random = new Random(scenario.Seed);
            var fleet = new ModelFleet(scenario.Pods, scenario.Pace);
            var oneCounter = new PodCounters(fleet.Clock);
            for (var volley = 0; volley < 5; volley++)
            {
                // From no rest at all to one that refills the burst several times.
                fleet.Clock.Advance(TimeSpan.FromMilliseconds(random.Next(4) * random.Next(scenario.Burst * 20)));
                var size = random.Next(1, (2 * scenario.Burst) + 10);
                var expected = Enumerable.Range(0, size).Select(_ => oneCounter.Take(Make.Key(1), scenario.Pace));

                fleet.Answers.Clear();
                Play(fleet, scenario, size, random, movesClock: false);

                Assert.DoesNotContain(fleet.Answers, answer => answer.Permit.Verdict == Verdict.Unavailable);
                Assert.Equal(Summarize(expected), Summarize(fleet.Answers.Select(answer => answer.Permit)));
            }
        });

    [Fact]
    public void WhileTheClockMoves_EveryAnswerIsOneThatOneCounterCouldGive() => Scenarios.ForAll(400, scenario =>
        {
            var fleet = new ModelFleet(scenario.Pods, scenario.Pace);

            Play(fleet, scenario, requests: 200, new Random(scenario.Seed), movesClock: true);

            Assert.Equal(200, fleet.Answers.Count);
            AssertNoPermitIsExtra(fleet.Answers, scenario.Pace);
            AssertNoRefusalIsNeedless(fleet.Answers, scenario.Pace);
        });

    // Were every pod to wait for a swap of its own, each request would take hundreds of commands.
    [Theory]
    [InlineData("100000/s", 100_000, 5)]
    [InlineData("8000/s", 200, 1)]
    public void AThousandPodsOnOneKeyUnderItsLimit_NeedFewCommandsForEachRequest(
        string rate,
        int burst,
        int perHalfTrip
    )
    {
        var random = new Random(1);
        var pace = Make.Pace(rate, burst);
        var fleet = new ModelFleet(podCount: 1000, pace);
        for (var halfTrip = 0; halfTrip < 500 || fleet.IsBusy; halfTrip++)
        {
            for (var i = 0; i < perHalfTrip && halfTrip < 500; i++)
            {
                fleet.Arrive(random.Next(1000));
            }

            fleet.MoveAll(random);
            fleet.Clock.Advance(TimeSpan.FromMicroseconds(250));
        }

        Assert.Equal(500 * perHalfTrip, fleet.Answers.Count(answer => answer.Permit.IsGranted));
        AssertNoPermitIsExtra(fleet.Answers, pace);
        Assert.InRange(fleet.Memcached.Commands / fleet.Answers.Count, 1, 10);
    }

    [Fact]
    public void RequestsWithinTheRate_AllPassThoughTheyShareARoundTrip()
    {
        var fleet = new ModelFleet(podCount: 1, Make.Pace("100/s", burst: 1));
        for (var i = 0; i < 4; i++)
        {
            fleet.Arrive(pod: 0);
            fleet.Clock.Advance(TimeSpan.FromMilliseconds(10));
        }

        while (fleet.IsBusy)
        {
            fleet.MoveAll(new Random(1));
        }

        Assert.Equal(4, fleet.Answers.Count(answer => answer.Permit.IsGranted));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void AVolleyThatWaitsForASlowStore_GoesOnNoFasterThanTheBurst(int burst)
    {
        var fleet = new ModelFleet(podCount: 1, Make.Pace("100/s", burst));
        for (var i = 0; i < 20; i++)
        {
            fleet.Arrive(pod: 0);
        }

        while (fleet.IsBusy)
        {
            fleet.Clock.Advance(TimeSpan.FromMilliseconds(15));
            fleet.MoveAll(new Random(1));
        }

        // Past the burst, a request may have only a permit that has come due meanwhile and that the bucket can hold.
        var granted = fleet.Answers.Count(answer => answer.Permit.IsGranted);
        Assert.InRange(granted, burst, 2 * burst);
    }

    [Fact]
    public void AVolleyThatWaitsForASlowStore_GoesOnNoLaterThanItsPermitsAreDue()
    {
        var pace = Make.Pace("100/s", burst: 1, maxDelay: 0.05);
        var arrivedAt = DateTimeOffset.UnixEpoch.AddDays(1);
        var now = arrivedAt.AddMilliseconds(100);
        var volley = Enumerable.Repeat(new PermitRequest(pace, arrivedAt), 20).ToArray();

        var plan = PermitPlan.For(volley, counter: 0, now);

        // Permits are due every 10 ms from the arrival. A longer wait would take the turn of a later request.
        var waits = plan.Permits.Where(permit => permit.IsGranted).Select(permit => permit.Wait.TotalMilliseconds);
        Assert.Equal([.. Enumerable.Repeat(0, 11), 10], waits);
    }

    [Theory]
    [InlineData(12)]
    [InlineData(16)]
    public void AfterOneExtraRequest_ASlowStoreDoesNotKeepRefusingAStreamThatIsWithinTheRate(int millisecondsApart)
    {
        var fleet = new ModelFleet(podCount: 1, Make.Pace("100/s", burst: 1));
        fleet.Arrive(pod: 0);
        fleet.Arrive(pod: 0);

        // A round trip takes 30 ms.
        for (var millisecond = 1; millisecond <= 2000 || fleet.IsBusy; millisecond++)
        {
            fleet.Clock.Advance(TimeSpan.FromMilliseconds(1));
            if (millisecond % millisecondsApart == 0 && millisecond <= 2000)
            {
                fleet.Arrive(pod: 0);
            }

            if (millisecond % 15 == 0)
            {
                fleet.MoveAll(new Random(1));
            }
        }

        Assert.InRange(fleet.Answers.Count(answer => !answer.Permit.IsGranted), 0, 1);
    }

    private static void Play(ModelFleet fleet, Scenario scenario, int requests, Random random, bool movesClock)
    {
        var arrivalChance = random.GetItems([0.1, 0.5, 1], 1)[0];
        var isLockstep = random.Next(3) == 0;
        while (requests > 0 || fleet.IsBusy)
        {
            if (movesClock && random.Next(10) == 0)
            {
                fleet.Clock.Advance(TimeSpan.FromMilliseconds(random.Next(25)));
            }

            if (requests > 0 && (!fleet.IsBusy || random.NextDouble() < arrivalChance))
            {
                fleet.Arrive(random.Next(scenario.Pods));
                requests--;
            }
            else if (isLockstep)
            {
                fleet.MoveAll(random);
            }
            else
            {
                fleet.MoveOne(random);
            }
        }
    }

    /// <summary>How long each admitted request waits, in order, and null for each refusal.</summary>
    private static List<TimeSpan?> Summarize(IEnumerable<Permit> permits) =>
        [.. permits.Select(permit => permit.Verdict == Verdict.Refused ? (TimeSpan?)null : permit.Wait).Order()];

    // Permits that are a step apart, each used within its own window, make up no more than rate × time + burst.
    private static void AssertNoPermitIsExtra(List<ModelFleet.Answer> answers, Pace pace)
    {
        var granted = answers.Where(answer => answer.Permit.IsGranted).OrderBy(answer => answer.Permit.DueAt).ToList();
        foreach (var answer in granted)
        {
            Assert.InRange(answer.Permit.DueAt, answer.ArrivedAt - pace.Credit, answer.AnsweredAt + pace.MaxWait);
        }

        foreach (var (earlier, later) in granted.Zip(granted.Skip(1)))
        {
            Assert.InRange(later.Permit.DueAt - earlier.Permit.DueAt, pace.Step, long.MaxValue);
        }
    }

    // A refusal is right if the last permit that the request could have had went to a request that was there in time.
    private static void AssertNoRefusalIsNeedless(List<ModelFleet.Answer> answers, Pace pace)
    {
        var granted = answers.FindAll(answer => answer.Permit.IsGranted);
        foreach (var refused in answers.Where(answer => !answer.Permit.IsGranted))
        {
            var rivals = granted.Where(answer => answer.ArrivedAt <= refused.AnsweredAt);
            var nextDueAt = rivals.Max(answer => answer.Permit.DueAt) + pace.Step;
            Assert.Equal(Verdict.Refused, refused.Permit.Verdict);
            Assert.InRange(nextDueAt, refused.ArrivedAt + pace.MaxWait + 1, long.MaxValue);
        }
    }

    private sealed record Scenario(int Pods, int Burst, double MaxDelay, int Seed)
    {
        public Pace Pace { get; } = Make.Pace("100/s", Burst, MaxDelay);
    }
}
