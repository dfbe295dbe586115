namespace Lintel.Keystone.Tests.Policy;

public sealed class OsloPolicyTests
{
    [Fact]
    public async Task GeneratedRules_GetOsloPolicysAnswers()
    {
        var asked = await Oracle.AskAsync("policy", PolicyGenerators.Questions.Cases(5000));

        var disagreements = asked.Where(pair => pair.Answer is null || pair.Question.Answer() != pair.Answer);
        Assert.Empty(disagreements.Take(3).Select(pair => $"{pair}"));
        Assert.InRange(asked.Count(pair => pair.Answer == true), 1500, 3500);
    }

    [Fact]
    public async Task JumbledWords_AreRefusedWhereOsloPolicyCannotParseThem()
    {
        var asked = await Oracle.AskAsync("policy", PolicyGenerators.Jumbles.Cases(4000));

        var disagreements = asked.Where(pair => pair.Question.Answer() != pair.Answer);
        Assert.Empty(disagreements.Take(3).Select(pair => $"{pair}"));
        Assert.InRange(asked.Count(pair => pair.Answer is null), 2000, 3800);
    }

    [Fact]
    public async Task ANullCredential_NeverEqualsASubstitutedNoneThoughItDoesInOsloPolicy()
    {
        var substituted = new PolicyQuestion("project_id:%(project)s")
        {
            Credentials = new { project_id = (string?)null },
            Target = new() { ["project"] = "None" },
        };
        var literal = substituted with { Rule = "project_id:None" };

        var asked = await Oracle.AskAsync("policy", [substituted, literal]);

        Assert.True(asked[0].Answer);
        Assert.True(asked[1].Answer);
        Assert.False(substituted.Answer());
        Assert.True(literal.Answer());
    }
}
