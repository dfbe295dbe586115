using Lintel.Operator.Revocations;

namespace Lintel.Operator.Tests.Revocations;

[Trait("Category", "Unit")]
public sealed class FollowerSlotsTests
{
    private readonly FollowerSlots slots = new(10);

    [Fact]
    public void OneNamespaceHoldsEverySlot_AnotherStillGetsItsShare_AndTheFirstLosesItsExcess()
    {
        Assert.Equal(10, TakeAll("greedy"));
        Assert.Equal(5, TakeAll("other"));

        for (var poll = 0; poll < 10; poll++)
        {
            slots.Release("greedy");
        }

        Assert.Equal(5, TakeAll("greedy"));
    }

    private int TakeAll(string ns) => Enumerable.Range(0, 100).Count(_ => slots.TryTake(ns));
}
