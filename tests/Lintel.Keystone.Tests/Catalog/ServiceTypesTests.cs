using Lintel.Keystone.Catalog;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Keystone.Tests.Catalog;

public sealed class ServiceTypesTests
{
    [Fact]
    public async Task BuiltInAliases_HoldThoseOfOsServiceTypes_InTheirOrder()
    {
        var asked = await Oracle.AskAsync<int, Dictionary<string, string[]>>("aliases", [0]);
        var theirs = Assert.Single(asked).Answer;

        Assert.NotEmpty(theirs);
        foreach (var (official, aliases) in theirs)
        {
            Assert.Equal(aliases, ServiceTypes.BuiltIn.AliasesOf(official));
            Assert.All(aliases, alias => Assert.Equal(official, ServiceTypes.BuiltIn.OfficialOf(alias)));
        }
    }

    [Fact]
    [Trait("Category", "Unit")]
    public async Task TypesFromAUrl_AreRevalidatedByETag_AndSurviveAFailedFetch()
    {
        const string ServerFails = "";
        var clock = new FakeTimeProvider();
        var official = "first";
        var statuses = new List<int>();
        await using var server = await WebServer.StartAsync(http =>
        {
            var etag = $"\"{official}\"";
            var healthyStatus = http.Request.Headers.IfNoneMatch == etag ? 304 : 200;
            var status = official == ServerFails ? 500 : healthyStatus;
            statuses.Add(status);
            http.Response.StatusCode = status;
            http.Response.Headers.ETag = etag;
            var forward = new Dictionary<string, string[]> { [official] = ["alias"] };
            return status == 200 ? http.Response.WriteAsJsonAsync(new { forward }) : Task.CompletedTask;
        });
        using var connection = Login.Connect(server.Url, clock);
        var source = new ServiceTypesSource(connection, new(server.Url));

        Assert.Equal("first", await OfficialTypeAsync(afterHours: 0, served: "first"));
        Assert.Equal("first", await OfficialTypeAsync(afterHours: 6, served: "first"));
        Assert.Equal("first", await OfficialTypeAsync(afterHours: 5, served: "next"));
        Assert.Equal("next", await OfficialTypeAsync(afterHours: 1, served: "next"));
        Assert.Equal("next", await OfficialTypeAsync(afterHours: 6, served: ServerFails));
        Assert.Equal([200, 304, 200, 500], statuses);
        Assert.Contains("500", source.Problem);

        async Task<string> OfficialTypeAsync(int afterHours, string served)
        {
            clock.Advance(TimeSpan.FromHours(afterHours));
            official = served;
            var types = await source.GetAsync();
            return types.OfficialOf("alias");
        }
    }
}
