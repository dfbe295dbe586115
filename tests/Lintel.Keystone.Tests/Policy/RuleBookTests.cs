using Lintel.Keystone.Policy;

namespace Lintel.Keystone.Tests.Policy;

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
    public void ABadRule_IsRefusedWithItsCause(string rule, string cause) =>
        Assert.Contains(
            cause,
            Refusal(
                rule,
                new()
                {
                    ["owner"] = "@",
                    ["hen"] = "rule:egg",
                    ["egg"] = "@ or rule:hen",
                }
            )
        );

    [Theory]
    [InlineData("(", ")", Rule.DeepestNesting)]
    [InlineData("not ", "", Rule.DeepestNesting - 1)]
    public void Nesting_IsRefusedJustPastTheLimitAndFarPastIt(string open, string close, int most)
    {
        Assert.NotNull(new PolicyQuestion(Nested(most)).Answer());
        Assert.All([most + 1, 100_000], depth => Assert.Contains(TooLarge, Refusal(Nested(depth), [])));

        string Nested(int depth) =>
            $"{string.Concat(Enumerable.Repeat(open, depth))}@{string.Concat(Enumerable.Repeat(close, depth))}";
    }

    [Fact]
    public void ALongChainOfNames_IsRefusedBeforeItFillsTheStack() =>
        Assert.Contains(TooLarge, Refusal("rule:0", Chain(100_000, next => $"rule:{next}")));

    [Fact]
    public void RulesThatEachNameTheNextTwice_AreCountedAsEvaluated()
    {
        Assert.True(new PolicyQuestion("rule:0") { Rules = Chain(12, Twice) }.Answer());
        Assert.Contains(TooLarge, Refusal("rule:0", Chain(13, Twice)));

        static string Twice(int next) => $"rule:{next} and rule:{next}";
    }

    [Fact]
    public void TooManyChecks_AreRefusedEvenWhenTheirNumberOverflows()
    {
        var most = AnyOf("!", Rule.MostChecks - 1);

        Assert.False(new PolicyQuestion(most).Answer());
        Assert.Contains(TooLarge, Refusal($"{most} or !", []));
        Assert.Contains(
            TooLarge,
            Refusal(AnyOf("rule:most", (int.MaxValue / Rule.MostChecks) + 1), new() { ["most"] = most })
        );

        static string AnyOf(string check, int count) => string.Join(" or ", Enumerable.Repeat(check, count));
    }

    private static Dictionary<string, string> Chain(int length, Func<int, string> link) =>
        Enumerable
            .Range(0, length + 1)
            .ToDictionary(index => $"{index}", index => index == length ? "@" : link(index + 1));

    private static string Refusal(string rule, Dictionary<string, string> rules) =>
        Assert.Throws<FormatException>(() => new RuleBook(rules).Compile(rule)).Message;
}
