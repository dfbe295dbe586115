using CsCheck;
using Lintel.Keystone.Catalog;
using Lintel.Keystone.Discovery;
using Lintel.Keystone.Http;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Keystone.Tests.Catalog;

public sealed class VersionDiscoveryTests(LabKeystone keystone) : IAsyncLifetime
{
    private const string Project = "0123456789abcdef";

    private readonly FakeTimeProvider clock = new();
    private readonly Dictionary<string, object> documents = [];
    private WebServer server = null!;
    private KeystoneConnection connection = null!;
    private VersionDiscovery discovery = null!;

    public async ValueTask InitializeAsync()
    {
        server = await WebServer.StartAsync(http =>
        {
            var document = documents.GetValueOrDefault(http.Request.Path.Value!.Trim('/'));
            var locked =
                http.Request.Path.StartsWithSegments("/locked") && !http.Request.Headers.ContainsKey("X-Auth-Token");
            http.Response.StatusCode =
                document is null ? 404
                : locked ? 401
                : 200;
            return http.Response.WriteAsJsonAsync(document);
        });
        connection = Login.Connect(keystone.AuthUrl, clock);
        discovery = new(connection, null, TimeSpan.FromMinutes(10));
    }

    public ValueTask DisposeAsync()
    {
        connection.Dispose();
        return server.DisposeAsync();
    }

    [Fact]
    public async Task GeneratedDocuments_GiveKeystoneauthsUrl()
    {
        var statuses = Gen.OneOf("CURRENT", "stable", "SUPPORTED", "DEPRECATED", "EXPERIMENTAL", "odd");
        var cases =
            from ids in Gen.OneOf("v1.0", "v2", "v2.1", "v3.4", "v3.10").Array[1, 5].Select(drawn => drawn.Distinct())
            from status in statuses.Array[5]
            from wrapped in Gen.Bool
            from link in Gen.OneOf("", "http://misstated.invalid/ROOT/")
            from path in Gen.OneOf("", "/v2", "/v2.1/", $"/v2/{Project}")
            from range in Gen.OneOf<(string?, string?)>(
                (null, null),
                ("latest", null),
                ("2", "2.latest"),
                ("2.1", "2.latest"),
                ("3.5", "3.latest"),
                ("1", "2.latest"),
                ("2", "latest")
            )
            from allow in Gen.OneOf("deprecated", "experimental", "unknown").Array[0, 3]
            select (ids, status, wrapped, link, path, range, allow);
        var questions = cases
            .Cases(400)
            .Select(
                (one, index) =>
                {
                    var values = one
                        .ids.Zip(one.status, (id, status) =>
                            Entry(id, status, one.link.Replace("ROOT", $"s{index}") + id)
                        )
                        .ToList();
                    documents[$"s{index}"] = new { versions = one.wrapped ? new { values } : (object)values };
                    return new DiscoveryQuestion(
                        $"{server.Url}/s{index}{one.path}",
                        one.range.Item1,
                        one.range.Item2,
                        one.allow
                    );
                }
            );

        var answers = await BothAsync([.. questions]);

        Assert.All(answers, pair => Assert.Equal(pair.Theirs, pair.Ours));
        Assert.InRange(answers.Count(pair => pair.Theirs is null), 20, 200);
    }

    [Fact]
    public async Task RealKeystone_GivesKeystoneauthsUrl()
    {
        var root = (string)keystone.Seed["url"]!;

        var answers = await BothAsync(
            new(root, "3", "3.latest"),
            new(keystone.AuthUrl, "latest", null),
            new(root, "2", "2.latest")
        );

        Assert.Equal(
            [(keystone.AuthUrl, keystone.AuthUrl), (keystone.AuthUrl, keystone.AuthUrl), (null, null)],
            answers.Select(a => (a.Theirs, a.Ours))
        );
    }

    [Theory]
    [InlineData("", "2", "4", "/v2", "/v4")]
    [InlineData("/v2", "2", "4.latest", "/v4", "/v2")]
    [InlineData($"/v2/AUTH_{Project}", "4", "4.latest", $"/v2/AUTH_{Project}", $"/v4/AUTH_{Project}")]
    public async Task WhereKeystoneauthLeavesTheGuideline_LintelKeepsToIt(
        string path,
        string least,
        string most,
        string theirs,
        string ours
    )
    {
        documents["a"] = new { versions = new[] { Entry("v2.0", "SUPPORTED", "v2"), Entry("v4.7", "CURRENT", "v4") } };
        var root = $"{server.Url}/a";

        var answer = Assert.Single(await BothAsync(new DiscoveryQuestion(root + path, least, most)));

        Assert.Equal(root + theirs, answer.Theirs);
        Assert.Equal(root + ours, answer.Ours);
    }

    [Fact]
    public async Task Latest_IsTheHighestAsInKeystoneauth_NotTheCurrentAsInTheGuideline()
    {
        documents["a"] = new { versions = new[] { Entry("v2", "CURRENT", "v2"), Entry("v3", "SUPPORTED", "v3") } };

        var (_, theirs, ours) = Assert.Single(
            await BothAsync(new DiscoveryQuestion($"{server.Url}/a", "latest", null))
        );

        Assert.Equal($"{server.Url}/a/v3", theirs);
        Assert.Equal(theirs, ours);
    }

    [Theory]
    [InlineData("3.1", "3.3", "3.0 4.1")]
    [InlineData("2,4", "2 2.3 3 4 4.7", "1.9 5")]
    [InlineData("2.1,4.0", "2.3 3 4 4.7", "2")]
    public void TheGuidelinesRanges_TakeWhatItSays(string range, string taken, string refused) =>
        Assert.Equal(
            taken.Split(' '),
            $"{taken} {refused}"
                .Split(' ')
                .Where(version => VersionRange.Parse(range).Allows(VersionRange.Number(version)!))
        );

    [Theory]
    [InlineData($"/v2/{Project}", "2")]
    [InlineData($"/v1/AUTH_{Project}", "1")]
    [InlineData("/v2.1", "2.1")]
    public async Task AUrlThatNamesTheVersion_NeedsNoDocument(string path, string version) =>
        Assert.Equal(
            server.Url + path,
            await new DiscoveryQuestion(server.Url + path, version, version).AnswerAsync(discovery)
        );

    [Theory]
    [InlineData("2.1", true)]
    [InlineData("2.38", true)]
    [InlineData("2.100", false)]
    public async Task AMicroversion_MustBeWithinTheBounds_OfADocumentAtTheVersionedUrlToo(
        string microversion,
        bool found
    )
    {
        var links = new[] { new { rel = "self", href = "/a/v2.1/" } };
        documents["a/v2.1"] = new
        {
            version = new
            {
                id = "v2.1",
                status = "CURRENT",
                min_version = "2.1",
                version = "2.38",
                links,
            },
        };
        var url = $"{server.Url}/a/v2.1/{Project}";

        Assert.Equal(
            found ? url : null,
            await new DiscoveryQuestion(url, null, null).AnswerAsync(discovery, microversion)
        );
    }

    [Fact]
    public async Task ADocument_IsKeptForItsLife()
    {
        documents["a"] = Entry("v1", "CURRENT", "v1");
        await discovery.ListAsync($"{server.Url}/a");
        documents["a"] = Entry("v2", "CURRENT", "v2");

        Assert.Equal(1, (await discovery.ListAsync($"{server.Url}/a"))[0].Id.Major);
        clock.Advance(TimeSpan.FromMinutes(10));
        Assert.Equal(2, (await discovery.ListAsync($"{server.Url}/a"))[0].Id.Major);
    }

    [Fact]
    public async Task ALinkMadeForTheSessionsToken_LosesItsProject()
    {
        documents["locked"] = Entry("v2", "CURRENT", $"v2/{keystone.IdOf("projects", "service")}");
        var session = new KeystoneSession(connection, Login.From($"{Login.ServiceUser} password=svc-pw"));

        var versions = await new VersionDiscovery(connection, session, TimeSpan.Zero).ListAsync(
            $"{server.Url}/locked/v1/{ProjectUrl.Placeholder}"
        );

        Assert.Equal($"{server.Url}/locked/v2/{ProjectUrl.Placeholder}", Assert.Single(versions).Url);
    }

    private static object Entry(string id, string status, string href) =>
        new
        {
            id,
            status,
            links = new[] { new { rel = "self", href } },
        };

    private async Task<List<(DiscoveryQuestion Question, string? Theirs, string? Ours)>> BothAsync(
        params DiscoveryQuestion[] questions
    )
    {
        var answers = new List<(DiscoveryQuestion, string?, string?)>();
        foreach (var (question, theirs) in await Oracle.AskAsync<DiscoveryQuestion, string?>("discovery", questions))
        {
            answers.Add((question, theirs?.TrimEnd('/'), (await question.AnswerAsync(discovery))?.TrimEnd('/')));
        }

        return answers;
    }
}
