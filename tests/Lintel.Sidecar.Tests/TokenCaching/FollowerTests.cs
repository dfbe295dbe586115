using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Threading.Channels;
using Lintel.Crds.Manifests;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Sidecar.Tests.TokenCaching;

/// <summary>
/// The sidecar's side of the operator's revocation feed, against a fake operator that sends scripted pages. The cluster
/// suite tests the sidecar with the real operator.
/// </summary>
public sealed class FollowerTests(LabKeystone keystone) : IAsyncLifetime
{
    private const string FollowingMetric = "lintel_revocation_following_operator";

    private readonly FakeTimeProvider clock = Make.Clock();
    private readonly TestAuthority authority = new();
    private readonly Channel<object> pages = Channel.CreateUnbounded<object>();
    private readonly Channel<string> polls = Channel.CreateUnbounded<string>();
    private WebServer feed = null!;
    private KeystoneRelay relay = null!;

    public async ValueTask InitializeAsync()
    {
        feed = await WebServer.StartAsync(AnswerAsync, listen => listen.UseHttps(authority.Issue().Load()));
        relay = await KeystoneRelay.StartAsync(keystone);
    }

    public async ValueTask DisposeAsync()
    {
        await feed.DisposeAsync();
        await relay.DisposeAsync();
    }

    [Fact]
    public async Task AnEventFromTheOperator_RevokesTheToken_AndKeystoneIsNotAsked()
    {
        var token = await keystone.TokenAsync("amy");
        await using var sidecar = await StartAsync();
        Assert.Equal("Bearer thekey ", await NextPollAsync());
        var firstPage = new
        {
            log = "a",
            next = 7,
            reaches_back_ms = 360_000,
            age_ms = 0,
        };
        Assert.Equal("Bearer thekey ?log=a&next=7", await SendPageAsync(firstPage));
        Assert.Equal("200 200", await sidecar.StatusesAsync(2, "/", $"X-Auth-Token: {token}"));
        clock.Advance(TimeSpan.FromSeconds(7));
        Assert.Equal(200, (await sidecar.AsAsync(token)).Status);

        var revocation = new { user_id = keystone.IdOf("users", "amy"), issued_before = DateTime.UtcNow.AddSeconds(1) };
        var pageWithEvent = new
        {
            log = "a",
            next = 8,
            age_ms = 0,
            events = new[] { revocation },
        };
        await SendPageAsync(pageWithEvent);

        Assert.Equal(401, (await sidecar.AsAsync(token)).Status);
        Assert.Equal(0, relay.RevocationReads);
        clock.Advance(TimeSpan.FromSeconds(1));
        await sidecar.MetricReachesAsync(FollowingMetric, 1);
    }

    [Theory]
    [InlineData(60_000, 1)]
    [InlineData(1_000, 2)]
    public async Task AnotherReplicasLog_KeepsTheCache_UnlessItLeavesAGap(int reachesBack, int validations)
    {
        var token = await keystone.TokenAsync("amy");
        await using var sidecar = await StartFollowingAsync(followers: 1);
        await sidecar.AsAsync(token);
        clock.Advance(TimeSpan.FromSeconds(5));

        var otherReplicasPage = new
        {
            log = "b",
            next = 0,
            reaches_back_ms = reachesBack,
            age_ms = 0,
        };
        await SendPageAsync(otherReplicasPage);

        Assert.Equal(200, (await sidecar.AsAsync(token)).Status);
        Assert.Equal(validations, relay.Validations);
    }

    [Theory]
    [InlineData(1, 3)]
    [InlineData(200, 40)]
    public async Task TheOperatorIsLost_ThePodReadsKeystoneFromItsPosition_AtTheRateThatItsFleetAllows(
        int followers,
        int interval
    )
    {
        const int Seconds = 100;
        var token = await keystone.TokenAsync("amy");
        var queries = new ConcurrentQueue<string>();
        relay.Fault = http =>
        {
            queries.Enqueue(http.Request.QueryString.ToString());
            return Task.FromResult(false);
        };
        var position = DateTimeOffset.UtcNow.AddSeconds(-30);
        await using var sidecar = await StartFollowingAsync(followers, position);
        await sidecar.AsAsync(token);
        await keystone.RevokeAsync(token);

        pages.Writer.Complete();
        var start = clock.GetUtcNow();

        await Eventually.TrueAsync("the token to be refused", async () =>
        {
            // The clock stops once a read has begun, since that read would otherwise time out.
            clock.Advance(TimeSpan.FromSeconds(relay.RevocationReads == 0 ? 1 : 0));
            return (await sidecar.AsAsync(token)).Status == 401;
        });
        for (var second = 0; second < Seconds; second++)
        {
            clock.Advance(TimeSpan.FromSeconds(1));
            await sidecar.AsAsync(token);
        }

        // Jitter shortens an interval by up to a fifth.
        var elapsed = clock.GetUtcNow() - start;
        var maxReads = (elapsed.TotalSeconds / (0.8 * interval)) + 1;
        Assert.InRange(relay.RevocationReads, 1, maxReads);

        var firstRead = queries.First(query => query.StartsWith("?since", StringComparison.Ordinal));
        Assert.StartsWith($"?since={position.UtcDateTime:s}.", firstRead);
    }

    [Fact]
    public async Task TheOperatorsOwnReadsFail_ThePodReadsKeystoneItself()
    {
        var token = await keystone.TokenAsync("amy");
        await using var sidecar = await StartFollowingAsync(followers: 1);
        await sidecar.AsAsync(token);
        await keystone.RevokeAsync(token);

        var stalePage = new
        {
            log = "a",
            next = 0,
            age_ms = 60_000,
        };
        await pages.Writer.WriteAsync(stalePage);

        await Eventually.TrueAsync("the token to be refused", async () =>
        {
            clock.Advance(TimeSpan.FromMilliseconds(500));
            return (await sidecar.AsAsync(token)).Status == 401;
        });
        Assert.Equal(1, relay.Validations);
    }

    [Theory]
    [InlineData(false, "localhost")]
    [InlineData(true, "another.invalid")]
    public async Task AServerThatIsNotTheOperator_NeverGetsTheKey_AndTrafficGoesOn(bool isTrusted, string serverName)
    {
        var authorities = (isTrusted ? authority : new TestAuthority()).Certificate;
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(relay.AuthUrl) + FeedSecret(authorities, serverName)
        );

        await sidecar.LoggedAsync("SecureConnectionError");

        Assert.Equal(0, polls.Reader.Count);
        Assert.Equal(200, (await sidecar.AsAsync(await keystone.TokenAsync("amy"))).Status);
    }

    [Fact]
    public async Task TheFeedsSecretIsDamaged_TheConfigurationStillLoads()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(relay.AuthUrl) + FeedSecret("no PEM", "localhost")
        );

        Assert.Equal(200, (await sidecar.AsAsync(await keystone.TokenAsync("amy"))).Status);
        await sidecar.LoggedAsync("the operator's feed cannot be used");
    }

    private string FeedSecret(string authorities, string serverName) =>
        Manifests.Secret(
            RevocationFeedAccess.SecretName,
            ("address", $"127.0.0.1:{feed.Port}"),
            ("server-name", serverName),
            ("ca.crt", authorities),
            ("key", "thekey")
        );

    private Task<RunningSidecar> StartAsync() =>
        RunningSidecar.StartAsync(
            Manifests.Auth(relay.AuthUrl) + FeedSecret(authority.Certificate, "localhost"),
            clock
        );

    private async Task<RunningSidecar> StartFollowingAsync(int followers, DateTimeOffset? position = null)
    {
        var sidecar = await StartAsync();
        await NextPollAsync();
        var firstPage = new
        {
            log = "a",
            next = 0,
            reaches_back_ms = 360_000,
            age_ms = 0,
            followers,
            position,
        };
        await SendPageAsync(firstPage);
        return sidecar;
    }

    /// <returns>The next poll. By the time it arrives, the sidecar has applied the page.</returns>
    private async Task<string> SendPageAsync(object page)
    {
        await pages.Writer.WriteAsync(page);
        return await NextPollAsync();
    }

    private Task<string> NextPollAsync() => polls.Reader.ReadAsync().AsTask().WaitAsync(TimeSpan.FromMinutes(1));

    private async Task AnswerAsync(HttpContext http)
    {
        await polls.Writer.WriteAsync($"{http.Request.Headers.Authorization} {http.Request.QueryString}");
        if (!await pages.Reader.WaitToReadAsync(http.RequestAborted) || !pages.Reader.TryRead(out var fields))
        {
            http.Abort();
            return;
        }

        var page = JsonSerializer.SerializeToNode(fields)!.AsObject();
        page.TryAdd("followers", 1);
        page.TryAdd("events", new JsonArray());
        await http.Response.WriteAsync(page.ToJsonString());
    }
}
