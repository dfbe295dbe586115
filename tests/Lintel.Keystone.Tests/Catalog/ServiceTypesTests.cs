using Lintel.Keystone.Catalog;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Keystone.Tests.Catalog;

public sealed class ServiceTypesTests
{
    [Fact]
    public async Task BuiltInAliases_HoldThoseOfOsServiceTypes_InTheirOrder()
    {
        var (_, theirs) = Assert.Single(await Oracle.AskAsync<int, Dictionary<string, string[]>>("aliases", [0]));

        Assert.NotEmpty(theirs);
        Assert.All(theirs, type => Assert.Equal(type.Value, ServiceTypes.BuiltIn.AliasesOf(type.Key)));
        Assert.All(theirs, type =>
            Assert.All(type.Value, alias => Assert.Equal(type.Key, ServiceTypes.BuiltIn.OfficialOf(alias)))
        );
    }

    [Fact]
    public async Task TypesFromAUrl_AreAskedForAgainByETag_AndOutlastAFailure()
    {
        var clock = new FakeTimeProvider();
        var official = "first";
        var statuses = new List<int>();
        await using var server = await WebServer.StartAsync(http =>
        {
            var tag = http.Response.Headers.ETag = $"\"{official}\"";
            statuses.Add(
                http.Response.StatusCode =
                    official == "" ? 500
                    : http.Request.Headers.IfNoneMatch == tag ? 304
                    : 200
            );
            var forward = new Dictionary<string, string[]> { [official] = ["alias"] };
            return statuses[^1] == 200 ? http.Response.WriteAsJsonAsync(new { forward }) : Task.CompletedTask;
        });
        using var connection = Login.Connect(server.Url, clock);
        var source = new ServiceTypesSource(connection, new(server.Url));

        var steps = new[]
        {
            (0, "first", "first"),
            (6, "first", "first"),
            (5, "next", "first"),
            (1, "next", "next"),
            (6, "", "next"),
        };
        foreach (var (hours, served, seen) in steps)
        {
            clock.Advance(TimeSpan.FromHours(hours));
            official = served;
            Assert.Equal(seen, (await source.GetAsync()).OfficialOf("alias"));
        }

        Assert.Equal([200, 304, 200, 500], statuses);
        Assert.Contains("500", source.Problem);
    }
}
