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
            var needsToken = http.Request.Path.StartsWithSegments("/locked");
            if (document is null)
            {
                http.Response.StatusCode = 404;
            }
            else if (needsToken && !http.Request.Headers.ContainsKey("X-Auth-Token"))
            {
                http.Response.StatusCode = 401;
            }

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
            from range in Gen.OneOf<(string? Min, string? Max)>(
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
        var questions = new List<DiscoveryQuestion>();
        foreach (var (index, drawn) in cases.Cases(400).Index())
        {
            var service = $"s{index}";
            var linkPrefix = drawn.link.Replace("ROOT", service);
            var values = drawn.ids.Zip(drawn.status, (id, status) => Entry(id, status, linkPrefix + id)).ToList();
            documents[service] = new { versions = drawn.wrapped ? new { values } : (object)values };
            questions.Add(new($"{server.Url}/{service}{drawn.path}", drawn.range.Min, drawn.range.Max, drawn.allow));
        }

        var answers = await CompareAsync([.. questions]);

        Assert.All(answers, pair => Assert.Equal(pair.Theirs, pair.Ours));
        Assert.InRange(answers.Count(pair => pair.Theirs is null), 20, 200);
    }

    [Fact]
    public async Task RealKeystone_GivesKeystoneauthsUrl()
    {
        var root = (string)keystone.Seed["url"]!;

        var answers = await CompareAsync(
            new(root, "3", "3.latest"),
            new(keystone.AuthUrl, "latest", null),
            new(root, "2", "2.latest")
        );

        string?[] expected = [keystone.AuthUrl, keystone.AuthUrl, null];
        Assert.Equal(expected, answers.Select(answer => answer.Theirs));
        Assert.Equal(expected, answers.Select(answer => answer.Ours));
    }

    [Theory]
    [InlineData("", "2", "4", "/v2", "/v4")]
    [InlineData("/v2", "2", "4.latest", "/v4", "/v2")]
    [InlineData($"/v2/AUTH_{Project}", "4", "4.latest", $"/v2/AUTH_{Project}", $"/v4/AUTH_{Project}")]
    public async Task WhereKeystoneauthDeviatesFromTheGuideline_LintelFollowsIt(
        string path,
        string min,
        string max,
        string theirs,
        string ours
    )
    {
        documents["a"] = new { versions = new[] { Entry("v2.0", "SUPPORTED", "v2"), Entry("v4.7", "CURRENT", "v4") } };
        var root = $"{server.Url}/a";

        var answer = Assert.Single(await CompareAsync(new DiscoveryQuestion(root + path, min, max)));

        Assert.Equal(root + theirs, answer.Theirs);
        Assert.Equal(root + ours, answer.Ours);
    }

    [Fact]
    public async Task Latest_IsTheHighestAsInKeystoneauth_NotTheCurrentAsInTheGuideline()
    {
        documents["a"] = new { versions = new[] { Entry("v2", "CURRENT", "v2"), Entry("v3", "SUPPORTED", "v3") } };

        var answer = Assert.Single(await CompareAsync(new DiscoveryQuestion($"{server.Url}/a", "latest", null)));

        Assert.Equal($"{server.Url}/a/v3", answer.Theirs);
        Assert.Equal(answer.Theirs, answer.Ours);
    }

    [Theory]
    [InlineData("3.1", "3.3", "3.0 4.1")]
    [InlineData("2,4", "2 2.3 3 4 4.7", "1.9 5")]
    [InlineData("2.1,4.0", "2.3 3 4 4.7", "2")]
    public void TheGuidelinesRanges_AllowTheVersionsThatItLists(string text, string allowed, string refused)
    {
        var range = VersionRange.Parse(text);

        Assert.All(allowed.Split(' '), version => Assert.True(range.Allows(VersionRange.Number(version)!)));
        Assert.All(refused.Split(' '), version => Assert.False(range.Allows(VersionRange.Number(version)!)));
    }

    [Theory]
    [InlineData($"/v2/{Project}", "2")]
    [InlineData($"/v1/AUTH_{Project}", "1")]
    [InlineData("/v2.1", "2.1")]
    public async Task AUrlThatNamesTheVersion_NeedsNoDocument(string path, string version)
    {
        var url = server.Url + path;

        Assert.Equal(url, await new DiscoveryQuestion(url, version, version).AnswerAsync(discovery));
    }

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

        var chosen = await new DiscoveryQuestion(url, null, null).AnswerAsync(discovery, microversion);

        Assert.Equal(found ? url : null, chosen);
    }

    [Fact]
    public async Task ADocument_IsCachedForItsTtl()
    {
        documents["a"] = Entry("v1", "CURRENT", "v1");
        await discovery.ListAsync($"{server.Url}/a");
        documents["a"] = Entry("v2", "CURRENT", "v2");

        Assert.Equal(1, (await discovery.ListAsync($"{server.Url}/a"))[0].Id.Major);
        clock.Advance(TimeSpan.FromMinutes(10));
        Assert.Equal(2, (await discovery.ListAsync($"{server.Url}/a"))[0].Id.Major);
    }

    [Fact]
    public async Task ALinkWithTheSessionsProjectId_BecomesATemplate()
    {
        documents["locked"] = Entry("v2", "CURRENT", $"v2/{keystone.IdOf("projects", "service")}");
        var session = new KeystoneSession(connection, Login.From($"{Login.ServiceUser} password=svc-pw"));
        var withToken = new VersionDiscovery(connection, session, TimeSpan.Zero);

        var versions = await withToken.ListAsync($"{server.Url}/locked/v1/{ProjectUrl.Placeholder}");

        Assert.Equal($"{server.Url}/locked/v2/{ProjectUrl.Placeholder}", Assert.Single(versions).Url);
    }

    private static object Entry(string id, string status, string href) =>
        new
        {
            id,
            status,
            links = new[] { new { rel = "self", href } },
        };

    private async Task<List<Comparison>> CompareAsync(params DiscoveryQuestion[] questions)
    {
        var answers = new List<Comparison>();
        foreach (var (question, theirs) in await Oracle.AskAsync<DiscoveryQuestion, string?>("discovery", questions))
        {
            var ours = await question.AnswerAsync(discovery);
            answers.Add(new(question, theirs?.TrimEnd('/'), ours?.TrimEnd('/')));
        }

        return answers;
    }

    /// <summary>The URLs that keystoneauth and Lintel chose.</summary>
    private sealed record Comparison(DiscoveryQuestion Question, string? Theirs, string? Ours);
}
