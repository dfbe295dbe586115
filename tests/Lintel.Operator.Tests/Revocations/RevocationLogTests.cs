using Lintel.Keystone.Revocation;
using Lintel.Operator.Revocations;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Operator.Tests.Revocations;

[Trait("Category", "Unit")]
public sealed class RevocationLogTests
{
    private static readonly TimeSpan History = TimeSpan.FromMinutes(6);

    private readonly FakeTimeProvider clock = new();
    private readonly RevocationLog log;
    private bool isFirst = true;

    public RevocationLogTests() => log = new(History, clock);

    [Fact]
    public void AFollower_GetsEachEventOnce_AndIsCurrentOnlyAtTheLastPage()
    {
        Append(0, 2000);
        Append(1000, 2000);
        var pages = new List<RevocationPage>();
        var events = new List<string>();

        while (pages.LastOrDefault()?.Age is null)
        {
            var last = pages.LastOrDefault();
            var (page, pageEvents) = log.Read(last?.Log, last?.Next ?? -1);
            pages.Add(page);
            events.AddRange(pageEvents);
        }

        Assert.Equal(3000, events.Count);
        Assert.Equal(3000, events.Distinct().Count());
        Assert.True(pages.Count > 1);
        Assert.Equal(History, Assert.Single(pages, page => page.ReachesBack is not null).ReachesBack);
    }

    [Fact]
    public void AWaitingFollower_IsWokenByANewEvent_AndNotByARepeat()
    {
        Append(0, 1);
        var page = log.Read(null, -1).Page;
        var newEvents = log.WaitForNewEvents(page.Log, page.Next);

        Append(0, 1);
        Assert.False(newEvents.IsCompleted);
        Append(1, 1);
        Assert.True(newEvents.IsCompleted);
    }

    [Fact]
    public void FollowerBehindATrimmedLog_IsToldWhereTheLogNowBegins()
    {
        Append(0, 1);
        var page = log.Read(null, -1).Page;
        Append(1, 100);
        clock.Advance(TimeSpan.FromSeconds(10));

        Append(101, 1, maxSize: 1000);

        var reachesBack = log.Read(page.Log, page.Next).Page.ReachesBack;
        Assert.InRange(reachesBack!.Value, TimeSpan.FromSeconds(9), TimeSpan.FromSeconds(10));
    }

    [Theory]
    [InlineData("another replica's", 1)]
    [InlineData(null, 99)]
    [InlineData(null, long.MinValue)]
    public void PositionThatIsNotInTheLog_GetsTheLogFromTheStart(string? id, long next)
    {
        Append(0, 2);

        var (page, events) = log.Read(id ?? log.Read(null, -1).Page.Log, next);

        Assert.Equal(2, events.Count);
        Assert.Equal(History, page.ReachesBack);
    }

    private void Append(int from, int count, long maxSize = long.MaxValue)
    {
        var events = Enumerable
            .Range(from, count)
            .Select(number => new RevocationEvent(DateTimeOffset.UnixEpoch, [new("audit_id", $"{number}")]));
        var batch = new RevocationBatch([.. events], clock.GetTimestamp(), TimeSpan.Zero, isFirst ? History : null);
        log.Append(batch, DateTimeOffset.UnixEpoch, maxSize);
        isFirst = false;
    }
}
