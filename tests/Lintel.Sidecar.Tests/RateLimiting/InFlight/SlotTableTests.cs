using CsCheck;
using Lintel.Sidecar.RateLimiting.InFlight;

namespace Lintel.Sidecar.Tests.RateLimiting.InFlight;

[Trait("Category", "Unit")]
public sealed class SlotTableTests
{
    private static readonly SlotClaim[] OneSlot = [new(Key: 1, Max: 1)];

    [Fact]
    public void CallersWithBacklogs_TakeTurns()
    {
        var table = new SlotTable();
        table.Enter(OneSlot, caller: 0, _ => true);

        var served = QueueAndServe(table, running: OneSlot, "aaaabbc", _ => OneSlot);

        Assert.Equal("abcabaa", served);
    }

    [Fact]
    public void ATurnAtOneLimit_CostsNoTurnAtAnother()
    {
        SlotClaim[] otherSlot = [new(Key: 2, Max: 1)];
        var table = new SlotTable();
        table.Enter(OneSlot, caller: 0, _ => true);
        table.Enter(otherSlot, caller: 0, _ => true);
        var first = table.Enter(OneSlot, caller: 1, _ => true).Waiter!;
        table.Enter(OneSlot, caller: 2, _ => true);
        table.Enter(otherSlot, caller: 1, _ => true);

        table.Release(otherSlot);
        table.Release(OneSlot);

        Assert.True(first.Task.IsCompleted);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(100)]
    public void ACallersOwnLimit_GivesItNoHeadStartAtASharedOne(int ownMax)
    {
        SlotClaim[] ClaimsOf(char caller) => [new(caller, ownMax), new(Key: 2, Max: 100), OneSlot[0]];
        var table = new SlotTable();
        var running = ClaimsOf('a');
        table.Enter(running, 'a', _ => true);

        var served = QueueAndServe(table, running, "aaabb", ClaimsOf);

        Assert.Equal("ababa", served);
    }

    [Fact]
    public void UsersOfOneProject_TakeTurnsAtTheProjectsLimit()
    {
        SlotClaim[] ClaimsOf(char user) => [new(user, Max: 1), OneSlot[0]];
        var table = new SlotTable();
        table.Enter(ClaimsOf('a'), caller: 1, _ => true);
        var otherUser = table.Enter(ClaimsOf('b'), caller: 1, _ => true).Waiter!;
        table.Enter(ClaimsOf('a'), caller: 1, _ => true);

        table.Release(ClaimsOf('a'));

        Assert.True(otherUser.Task.IsCompleted);
    }

    [Theory]
    [InlineData(1u)]
    [InlineData(2u)]
    public void AWaiterThatCannotGo_DoesNotDecideWhoseTurnItIs(uint itsCaller)
    {
        SlotClaim[] ClaimsOf(char user) => [new(user, Max: 1), OneSlot[0]];
        SlotClaim heldForLong = new(Key: 2, Max: 1);
        var table = new SlotTable();
        table.Enter([heldForLong], itsCaller, _ => true);
        table.Enter(ClaimsOf('a'), caller: 1, _ => true);
        table.Enter([new('a', Max: 1), heldForLong], itsCaller, _ => true);
        var otherUser = table.Enter(ClaimsOf('b'), caller: 1, _ => true).Waiter!;
        table.Enter(ClaimsOf('a'), caller: 1, _ => true);

        table.Release(ClaimsOf('a'));

        Assert.True(otherUser.Task.IsCompleted);
    }

    [Fact]
    public void Floods_LeaveAPlaceForAnotherCaller()
    {
        var table = new SlotTable(maxWaiting: 100);
        table.Enter(OneSlot, caller: 0, _ => true);
        int Flood(uint caller) =>
            Enumerable.Range(0, 200).Count(_ => table.Enter(OneSlot, caller, _ => true).Waiter is not null);

        var places = Enumerable.Range(1, 10).Select(caller => Flood((uint)caller)).ToList();

        Assert.Equal(20, places[0]);
        Assert.InRange(places.Sum(), 80, 99);
        Assert.NotNull(table.Enter(OneSlot, caller: 11, _ => true).Waiter);
    }

    [Fact]
    public void ACallerThatMakesUpKeys_GetsOneTurnAndAThirdOfThePlaces()
    {
        var table = new SlotTable(maxWaiting: 90);
        table.Enter(OneSlot, caller: 0, _ => true);
        SlotWaiter? Wait(uint caller, int key) =>
            table.Enter([OneSlot[0], new((uint)key, 1)], caller, _ => true).Waiter;
        var flood = Enumerable.Range(100, 200).Select(key => Wait(caller: 1, key)).OfType<SlotWaiter>().ToList();
        var other = Wait(caller: 2, key: 2)!;

        table.Release(OneSlot);
        table.Release(flood[0].Claims);

        Assert.Equal(30, flood.Count);
        Assert.True(other.Task.IsCompleted);
    }

    [Theory]
    [InlineData(true, 20)]
    [InlineData(false, 100)]
    public void OneKeyFromManyCallers_GetsAFifthOfThePlacesIfItNamesTheSender(bool namesSender, int places)
    {
        SlotClaim[] claims = [new(Key: 1, Max: 1, namesSender)];
        var table = new SlotTable(maxWaiting: 100);
        table.Enter(claims, caller: 0, _ => true);

        var entries = Enumerable.Range(1, 200).Select(caller => table.Enter(claims, (uint)caller, _ => true));

        Assert.Equal(places, entries.Count(entry => entry.Waiter is not null));
    }

    [Fact]
    public void APodThatIsShortOfMemory_GivesAFloodAFifthOfWhatItCanAfford()
    {
        var table = new SlotTable();
        table.Enter(OneSlot, caller: 0, _ => true);
        var waiting = 0;

        while (table.Enter(OneSlot, caller: 1, _ => true, affordable: 50 - waiting).Waiter is not null)
        {
            waiting++;
        }

        Assert.Equal(10, waiting);
    }

    [Fact]
    public void UnderAnySchedule_NoKeyExceedsItsMaximumAndNobodyWaitsForFreeSlots() => Gen.Int.ForAll(200, seed =>
        {
            var random = new Random(seed);
            var table = new SlotTable();
            List<SlotClaim[]> running = [];
            List<SlotWaiter> waiting = [];
            int InFlight(SlotClaim claim) => running.Count(claims => claims.Contains(claim));

            for (var step = 0; step < 200; step++)
            {
                var action = random.Next(6);
                if (action < 2 && running.Count > 0)
                {
                    table.Release(TakeAny(running, random));
                }
                else if (action == 2 && waiting.Count > 0)
                {
                    Assert.False(table.Leave(TakeAny(waiting, random)));
                }
                else
                {
                    Arrive(table, random, running, waiting);
                }

                running.AddRange(waiting.Where(waiter => waiter.Task.IsCompleted).Select(waiter => waiter.Claims));
                waiting.RemoveAll(waiter => waiter.Task.IsCompleted);
                Assert.DoesNotContain(running.SelectMany(claims => claims), claim => InFlight(claim) > claim.Max);
                Assert.DoesNotContain(waiting, waiter => waiter.Claims.All(claim => InFlight(claim) < claim.Max));
            }
        });

    // A request counts against its project, the whole pod, or both.
    private static void Arrive(SlotTable table, Random random, List<SlotClaim[]> running, List<SlotWaiter> waiting)
    {
        var project = (uint)random.Next(1, 5);
        SlotClaim[] both = [new(project, Max: 2), new(Key: 100, Max: 4)];
        var claims = random.GetItems([both, both[..1], both[1..]], 1)[0];
        if (table.Enter(claims, project, _ => true).Waiter is { } waiter)
        {
            waiting.Add(waiter);
        }
        else
        {
            running.Add(claims);
        }
    }

    private static T TakeAny<T>(List<T> items, Random random)
    {
        var index = random.Next(items.Count);
        var item = items[index];
        items.RemoveAt(index);
        return item;
    }

    /// <summary>Queues a request for each letter, which is its caller, and ends each running request in turn.</summary>
    /// <returns>The callers, in the order in which they got their slots.</returns>
    private static string QueueAndServe(
        SlotTable table,
        SlotClaim[] running,
        string callers,
        Func<char, SlotClaim[]> claimsOf
    )
    {
        var waiting = callers
            .Select(caller => (caller, waiter: table.Enter(claimsOf(caller), caller, _ => true).Waiter!))
            .ToList();

        var served = "";
        while (waiting.Count > 0)
        {
            table.Release(running);
            var next = Assert.Single(waiting, one => one.waiter.Task.IsCompleted);
            waiting.Remove(next);
            running = next.waiter.Claims;
            served += next.caller;
        }

        return served;
    }
}
