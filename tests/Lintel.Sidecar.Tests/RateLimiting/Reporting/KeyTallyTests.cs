using Lintel.Sidecar.Counting;
using Lintel.Sidecar.RateLimiting.Reporting;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Tests.RateLimiting.Reporting;

[Trait("Category", "Unit")]
public sealed class KeyTallyTests
{
    private const int Keys = 100_000;

    private readonly KeyTally tally = new();
    private readonly Limit limit = new("p", "l", new PodCounters(Make.Clock()), false, null, new SidecarMetrics());

    public static TheoryData<string> Shapes => ["Zipf", "ten slightly busier", "ten that come late"];

    [Theory]
    [MemberData(nameof(Shapes))]
    public void AmongAHundredThousandKeys_TheTenBusiestAreTheTrueOnes(string shape)
    {
        var requests = RequestsOf(shape);
        var truth = requests.CountBy(key => $"{key}").ToDictionary();
        Array.ForEach(requests, key => Count(key, Decision.Passed));

        var rows = tally.Snapshot();

        var tenBusiest = rows.OrderByDescending(row => row.Requests).Take(10).Select(row => row.Key);
        var trueTen = truth.OrderByDescending(key => key.Value).Take(10).Select(key => key.Key);
        Assert.Equal(Keys, truth.Count);
        Assert.Equal(trueTen.Order(), tenBusiest.Order());
        Assert.InRange(rows.Count, 10, KeyTally.MaxKeys);
        Assert.DoesNotContain(rows, row => row.Requests > truth[row.Key]);
    }

    [Fact]
    public void AQuietKeyThatIsAlwaysRefused_IsNotLostAmongBusierOnes()
    {
        for (var key = 1; key <= Keys; key++)
        {
            Count(key, Decision.Passed);
            if (key % 10_000 == 1)
            {
                Count(0, Decision.Refused);
            }
        }

        var row = Assert.Single(tally.Snapshot(), row => row.Refused > 0);

        Assert.Equal(
            new KeyCounts("p", "l", "0", Name: null, Shadow: false, Requests: 10, Delayed: 0, Refused: 10),
            row
        );
    }

    [Fact]
    public void ARequestThatBeganBeforeAChangeOfMode_DoesNotFixTheKeysMode()
    {
        var shadow = new Limit("p", "l", new PodCounters(Make.Clock()), true, null, new SidecarMetrics());
        Count(1, Decision.Refused, shadow);

        Count(1, Decision.Refused);

        Assert.False(Assert.Single(tally.Snapshot()).Shadow);
    }

    private static int[] RequestsOf(string shape)
    {
        int Zipf(int key) => Math.Max(50_000 / (key + 1), 1);
        int Flat(int key) => key < 10 ? 300 : 3;
        int TimesOf(int key) => shape == "Zipf" ? Zipf(key) : Flat(key);
        var requests = Enumerable.Range(0, Keys).SelectMany(key => Enumerable.Repeat(key, TimesOf(key))).ToArray();
        new Random(1).Shuffle(requests);
        return shape == "ten that come late" ? [.. requests.OrderBy(key => key < 10)] : requests;
    }

    private void Count(int key, Decision decision, Limit? by = null)
    {
        var values = new KeyValues { Path = $"{key}".AsMemory() };
        var counterKey = new CounterKey((uint)key, Scope: 0);
        tally.CountRequest(new Reservation(by ?? limit, counterKey, Allowance.Blocked, values) { Decision = decision });
    }
}
