using Lintel.Keystone.Policy;

namespace Lintel.Keystone.Tests.Policy;

[Trait("Category", "Unit")]
public sealed class RuleBookTests
{
    private const string TooLarge = "simplify it";

    [Theory]
    [InlineData("not junk", "is not a check")]
    [InlineData("not 'a':'b'", "remove the quotes")]
    [InlineData(" ", "ends where a check should follow")]
    [InlineData("role:a role:b", "is missing before")]
    [InlineData("(role:a", "is not closed")]
    [InlineData("role:a)", "has no (")]
    [InlineData("user_id:%(id)d", "stray %")]
    [InlineData("1.5:x", "neither a path")]
    [InlineData("http://policy.example/", "not supported")]
    [InlineData("not rule:ownr", "did you mean owner?")]
    [InlineData("rule:hen", "hen -> egg -> hen")]
    public void ABadRule_IsRefusedWithItsCause(string rule, string cause)
    {
        var rules = new Dictionary<string, string>
        {
            ["owner"] = "@",
            ["hen"] = "rule:egg",
            ["egg"] = "@ or rule:hen",
        };

        Assert.Contains(cause, Refusal(rule, rules));
    }

    [Theory]
    [InlineData("(", ")", Rule.DeepestNesting)]
    [InlineData("not ", "", Rule.DeepestNesting - 1)]
    public void Nesting_IsRefusedJustPastTheLimitAndFarPastIt(string open, string close, int maxDepth)
    {
        Assert.NotNull(new PolicyQuestion(Nested(maxDepth)).Answer());
        Assert.Contains(TooLarge, Refusal(Nested(maxDepth + 1), []));
        Assert.Contains(TooLarge, Refusal(Nested(100_000), []));

        string Nested(int depth) =>
            $"{string.Concat(Enumerable.Repeat(open, depth))}@{string.Concat(Enumerable.Repeat(close, depth))}";
    }

    [Fact]
    public void ALongChainOfReferences_IsRefusedBeforeItOverflowsTheStack() =>
        Assert.Contains(TooLarge, Refusal("rule:0", Chain(100_000, next => $"rule:{next}")));

    [Fact]
    public void RulesThatEachReferToTheNextTwice_CountOncePerReference()
    {
        Assert.True(new PolicyQuestion("rule:0") { Rules = Chain(12, Twice) }.Answer());
        Assert.Contains(TooLarge, Refusal("rule:0", Chain(13, Twice)));

        static string Twice(int next) => $"rule:{next} and rule:{next}";
    }

    [Fact]
    public void TooManyChecks_AreRefusedEvenWhenTheirNumberOverflows()
    {
        var largest = AnyOf("!", Rule.MostChecks - 1);
        var overflowing = AnyOf("rule:largest", (int.MaxValue / Rule.MostChecks) + 1);

        Assert.False(new PolicyQuestion(largest).Answer());
        Assert.Contains(TooLarge, Refusal($"{largest} or !", []));
        Assert.Contains(TooLarge, Refusal(overflowing, new() { ["largest"] = largest }));

        static string AnyOf(string check, int count) => string.Join(" or ", Enumerable.Repeat(check, count));
    }

    private static Dictionary<string, string> Chain(int length, Func<int, string> link) =>
        Enumerable
            .Range(0, length + 1)
            .ToDictionary(index => $"{index}", index => index == length ? "@" : link(index + 1));

    private static string Refusal(string rule, Dictionary<string, string> rules) =>
        Assert.Throws<FormatException>(() => new RuleBook(rules).Compile(rule)).Message;
}
