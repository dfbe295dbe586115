using Lintel.Keystone.Catalog;

namespace Lintel.Keystone.Tests.Catalog;

public sealed class EndpointFilterTests
{
    private const string Aliased = "volumev3/public volumev2/public";
    private const string Official = "block-storage/public";
    private const string Mixed = "block-storage/public volumev2/public volumev2/internal";

    [Fact]
    public async Task GeneratedCatalogs_GiveKeystoneauthsEndpoint()
    {
        var asked = await Oracle.AskAsync<EndpointQuestion, string?>("endpoint", EndpointQuestion.Any.Cases(4000));

        var disagreements = asked.Where(pair => pair.Question.Answer() != pair.Answer);
        Assert.Empty(disagreements.Take(3).Select(pair => $"{pair}"));
        Assert.InRange(asked.Count(pair => pair.Answer is not null), 700, 3300);
    }

    [Theory]
    [InlineData(Aliased, "block-storage", null, "public", "volumev3/public")]
    [InlineData(Aliased, "volumev2", null, "public", "volumev2/public")]
    [InlineData(Aliased, "volume", null, "public", null)]
    [InlineData(Aliased, "volume", "2", "public", "volumev2/public")]
    [InlineData(Official, "block-storage", null, "public", "block-storage/public")]
    [InlineData(Official, "volumev2", null, "public", "block-storage/public")]
    [InlineData(Official, "volumev2", "3", "public", null)]
    [InlineData(Mixed, "block-storage", null, "internal,public", "block-storage/public")]
    [InlineData(Mixed, "volumev2", null, "internal,public", "volumev2/internal")]
    [Trait("Category", "Unit")]
    public void TheGuidelinesExamples_GiveItsEndpoints(
        string catalog,
        string type,
        string? version,
        string interfaces,
        string? url
    ) => Assert.Equal(url, EndpointQuestion.Of(catalog, type, interfaces).Answer(version));

    [Fact]
    public async Task AnAliasWithAVersion_FindsThatVersionsAlias_WhereKeystoneauthLooksOnlyAtTheType()
    {
        var question = EndpointQuestion.Of(Aliased, "volume");

        var asked = await Oracle.AskAsync<EndpointQuestion, string?>("endpoint", [question]);

        Assert.Null(Assert.Single(asked).Answer);
        Assert.Equal("volumev2/public", question.Answer("2"));
    }

    [Fact]
    [Trait("Category", "Unit")]
    public void Strict_RefusesAChoiceAmongSeveral_AndAServiceWithoutTheName()
    {
        var twice = EndpointQuestion.Of("a/public/1 a/public/2", "a");
        var nameless = EndpointQuestion.Of("a/public", "a") with { Name = "x" };

        Assert.Equal("a/public/1", twice.Answer());
        Assert.Null(twice.Answer(strict: true));
        Assert.Equal("a/public", nameless.Answer());
        Assert.Null(nameless.Answer(strict: true));
    }

    [Theory]
    [InlineData("compute", "it holds block-storage; volumev2")]
    [InlineData("volumev2", "east/public, east/internal")]
    [Trait("Category", "Unit")]
    public void NoMatch_ListsWhatIsAvailable(string type, string mentions)
    {
        var filter = new EndpointFilter(type) { Region = "north" };
        var catalog = EndpointQuestion.Of(Mixed, type).Read();

        var error = Assert.Throws<EndpointNotFoundException>(() => filter.Select(catalog, ServiceTypes.BuiltIn));

        Assert.Contains(mentions, error.Message);
    }
}
