using CsCheck;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Tests.Tokens;

public sealed class AccessRuleTests
{
    [Fact]
    public async Task GeneratedPatterns_MatchWhatKeystonemiddlewareMatches()
    {
        // Each piece of a pattern comes with text for the path, which often matches it. No piece has a regex
        // metacharacter other than the wildcards.
        var text = Gen.OneOf("", "a", "b", "ab", "A", "é", "/", "a/b", "/a", "-");
        var piece = Gen.Frequency<(string Pattern, string Path)>(
            (6, text.Select(same => (same, same))),
            (4, Gen.Select(Gen.OneOf("*", "**", "{id}", "{}", "{a/*}"), text)),
            (1, Gen.Select(text, text))
        );
        var questions = piece
            .Array[0, 7]
            .Select(pieces => new
            {
                Pattern = "/" + string.Concat(pieces.Select(pair => pair.Pattern)),
                Path = "/" + string.Concat(pieces.Select(pair => pair.Path)),
            });

        var asked = await Oracle.AskAsync("access-rule", questions.Cases(5000));

        var disagreements = asked.Where(pair => Matches(pair.Question.Pattern, pair.Question.Path) != pair.Answer);
        Assert.Empty(disagreements.Take(3).Select(pair => $"{pair}"));
        Assert.InRange(asked.Count(pair => pair.Answer == true), 1250, 3750);
    }

    [Fact]
    public async Task RegexMetacharacters_AreLiteralThoughKeystonemiddlewareReadsThemAsARegex()
    {
        var asked = await Oracle.AskAsync(
            "access-rule",
            [new { Pattern = "/v2.1", Path = "/v2X1" }, new { Pattern = "/a|/b", Path = "/admin" }]
        );

        Assert.All(asked, pair =>
        {
            Assert.True(pair.Answer);
            Assert.False(Matches(pair.Question.Pattern, pair.Question.Path));
        });
        Assert.True(Matches("/v2.1/a|b", "/v2.1/a|b"));
    }

    [Fact]
    [Trait("Category", "Unit")]
    public void APatternThatBacktracksExponentially_ExhaustsItsBudgetAndDoesNotMatch()
    {
        var rule = new AccessRule("compute", "GET", $"/{string.Concat(Enumerable.Repeat("**a", 40))}b");
        var budget = 10_000;

        Assert.False(rule.Matches("/" + new string('a', 200), ref budget));
        Assert.InRange(budget, -rule.Path.Length - 1, -1);
    }

    private static bool Matches(string pattern, string path)
    {
        var budget = 1_000_000;
        return new AccessRule("compute", "GET", pattern).Matches(path, ref budget);
    }
}
