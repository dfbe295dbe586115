using System.Net.Sockets;
using System.Text;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Sidecar.Tests.RateLimiting.InFlight;

[Trait("Category", "Unit")]
public sealed class MaxInFlightTests
{
    private const string Waiting = "lintel_limit_waiting";
    private const string InFlight = "lintel_limit_in_flight";

    private readonly FakeTimeProvider clock = Make.Clock();
    private readonly SlowApp app = new();

    [Fact]
    public async Task AKeyAtItsMaximum_Gets429UntilARequestEnds()
    {
        await using var sidecar = await StartAsync(
            "{name: l, maxInFlight: 1, per: ['header:X-Key'], overrides: [{key: big, maxInFlight: 2}]}"
        );
        var slow = await BeginAsync(sidecar, "/1", "X-Key: a");
        var slowAndBig = await BeginAsync(sidecar, "/2", "X-Key: big");

        var refused = await sidecar.SendAsync("/", "X-Key: a");
        Assert.Equal(429, refused.Status);
        Assert.Equal("1", refused.Headers["Retry-After"]);
        Assert.Contains("The limit l allows no more requests in progress", refused.Body);
        Assert.Equal(1, await sidecar.MetricAsync("lintel_requests_total{outcome=\"too_many_in_flight\"}"));
        Assert.Equal(200, (await sidecar.SendAsync("/", "X-Key: big")).Status);

        app.Finish("/1", "/2");
        await Task.WhenAll(slow, slowAndBig);
        await sidecar.MetricReachesAsync(InFlight, 0);
        Assert.Equal(200, (await sidecar.SendAsync("/", "X-Key: a")).Status);
    }

    [Fact]
    public async Task ARequest_WaitsUpToMaxDelay()
    {
        await using var sidecar = await StartAsync("{name: l, maxInFlight: 1, maxDelay: 5s}");
        await BeginAsync(sidecar, "/slow");
        var early = await QueueAsync(sidecar, "/");
        clock.Advance(TimeSpan.FromSeconds(1));
        var late = await QueueAsync(sidecar, "/");

        clock.Advance(TimeSpan.FromSeconds(4));
        Assert.Equal(429, (await early).Status);
        app.Finish("/slow");
        Assert.Equal(200, (await late).Status);

        Assert.Equal(1, await DecisionsAsync(sidecar, "passed"));
        Assert.Equal(1, await DecisionsAsync(sidecar, "refused"));
        Assert.Equal(1, await DecisionsAsync(sidecar, "delayed"));
    }

    [Fact]
    public async Task AtALimitForTheWholePod_KeysTakeTurns()
    {
        await using var sidecar = await StartAsync(
            "{name: each, maxInFlight: 9, maxDelay: 1m, per: ['header:X-Key']}, {name: l, maxInFlight: 1, maxDelay: 1m}"
        );
        List<Task<TestResponse>> responses = [await BeginAsync(sidecar, "/a0", "X-Key: a")];
        foreach (var name in (string[])["a1", "a2", "a3", "b1"])
        {
            responses.Add(await QueueAsync(sidecar, $"/{name}", $"X-Key: {name[0]}"));
        }

        app.Finish("/a1", "/a2", "/a3", "/b1", "/a0");
        await Task.WhenAll(responses);

        Assert.Equal(["/a0", "/a1", "/b1", "/a2", "/a3"], app.Begun);
    }

    [Fact]
    public async Task AClientWithNoTokenThatMakesUpKeys_GetsOneTurn()
    {
        const string Policy = """
            trustedProxies: [127.0.0.1], limits: [
              {name: each, maxInFlight: 9, maxDelay: 1m, per: ['header:X-Key']}, {name: l, maxInFlight: 1, maxDelay: 1m}]
            """;
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Policy(Policy), clock, app.HandleAsync);
        List<Task<TestResponse>> responses = [await BeginAsync(sidecar, "/a0")];
        foreach (var name in (string[])["a1", "a2", "a3", "b1"])
        {
            var address = name.StartsWith('a') ? "192.0.2.1" : "192.0.2.2";
            responses.Add(await QueueAsync(sidecar, $"/{name}", $"X-Key: {name}", $"X-Forwarded-For: {address}"));
        }

        app.Finish("/a1", "/a2", "/a3", "/b1", "/a0");
        await Task.WhenAll(responses);

        Assert.Equal(["/a0", "/a1", "/b1", "/a2", "/a3"], app.Begun);
    }

    [Fact]
    public async Task ARequestThatFindsNoSlot_GivesItsPermitBack()
    {
        await using var sidecar = await StartAsync("{name: l, rate: 2/d, maxInFlight: 1}");
        await BeginAsync(sidecar, "/slow");
        Assert.Equal("429 429", await sidecar.StatusesAsync(2, "/"));

        app.Finish("/slow");
        await sidecar.MetricReachesAsync(InFlight, 0);

        Assert.Equal("200 429", await sidecar.StatusesAsync(2, "/"));
    }

    [Fact]
    public async Task TheWaitForAPermit_CountsTowardsMaxDelay()
    {
        await using var sidecar = await StartAsync("{name: l, rate: 1/s, maxInFlight: 1, maxDelay: 1s}");
        await BeginAsync(sidecar, "/slow");
        var response = await QueueAsync(sidecar, "/");

        clock.Advance(TimeSpan.FromSeconds(1));

        Assert.Equal(429, (await response).Status);
        app.Finish("/slow");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task AClientThatHangsUp_KeepsItsSlotUntilTheAppAnswersOrAMinutePasses(bool appAnswers)
    {
        await using var sidecar = await StartAsync("{name: l, maxInFlight: 1}");
        using var hangUp = new CancellationTokenSource();
        var abandoned = TestResponse.FromAsync(sidecar.Url, "/slow", [], cancel: hangUp.Token);
        await app.BeginsAsync("/slow");

        await hangUp.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => abandoned);
        Assert.Equal("429 429 429 429 429", await sidecar.StatusesAsync(5, "/"));
        if (appAnswers)
        {
            app.Finish("/slow");
            await sidecar.MetricReachesAsync(InFlight, 0);
        }
        else
        {
            await Eventually.TrueAsync("the slot to be released", async () =>
            {
                clock.Advance(TimeSpan.FromMinutes(1));
                return await sidecar.MetricAsync(InFlight) == 0;
            });
            app.Finish("/slow");
        }

        Assert.Equal(200, (await sidecar.SendAsync("/")).Status);
    }

    [Theory]
    [InlineData("Content-Length: 1", "", "client_gone")]
    [InlineData("Transfer-Encoding: chunked", "junk\r\n", "bad_framing")]
    public async Task AnUploadThatBreaks_KeepsItsSlotForTenSeconds(string framing, string body, string outcome)
    {
        await using var sidecar = await StartAsync("{name: l, maxInFlight: 1}");
        using var client = new TcpClient("127.0.0.1", sidecar.Port);
        await client.Client.SendAsync(Encoding.ASCII.GetBytes($"GET /slow HTTP/1.1\r\nHost: a\r\n{framing}\r\n\r\n"));
        await app.BeginsAsync("/slow");

        if (body == "")
        {
            client.Close();
        }
        else
        {
            await client.Client.SendAsync(Encoding.ASCII.GetBytes(body));
        }

        await sidecar.MetricReachesAsync($"lintel_requests_total{{outcome=\"{outcome}\"}}", 1);
        Assert.Equal(429, (await sidecar.SendAsync("/")).Status);
        clock.Advance(TimeSpan.FromSeconds(10));
        await sidecar.MetricReachesAsync(InFlight, 0);
        app.Finish("/slow");
    }

    [Fact]
    public async Task AClientThatHangsUpWhileWaiting_NeverReachesTheApp()
    {
        await using var sidecar = await StartAsync("{name: l, maxInFlight: 1, maxDelay: 1m}");
        await BeginAsync(sidecar, "/slow");
        using var hangUp = new CancellationTokenSource();
        var abandoned = TestResponse.FromAsync(sidecar.Url, "/abandoned", [], cancel: hangUp.Token);
        await sidecar.MetricReachesAsync(Waiting, 1);

        await hangUp.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => abandoned);
        await sidecar.MetricReachesAsync("lintel_requests_total{outcome=\"client_gone\"}", 1);
        app.Finish("/slow");

        Assert.Equal(200, (await sidecar.SendAsync("/")).Status);
        Assert.Equal(["/slow"], app.Begun);
    }

    [Fact]
    public async Task AnAppThatBreaksOff_FreesTheSlot()
    {
        await using var sidecar = await StartAsync("{name: l, maxInFlight: 1}");
        app.Finish("/broken");

        Assert.Equal("502 502", await sidecar.StatusesAsync(2, "POST /broken"));
    }

    [Fact]
    public async Task RequestsInFlight_StillCountAfterAChangeOfPolicy()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Limits("{name: l, maxInFlight: 5}"),
            TimeProvider.System,
            app.HandleAsync
        );
        await BeginAsync(sidecar, "/slow");

        await sidecar.ReconfigureAsync(Manifests.Limits("{name: l, maxInFlight: 1, rate: 100/s}"));

        Assert.Equal(429, (await sidecar.SendAsync("/")).Status);
        app.Finish("/slow");
    }

    [Fact]
    public async Task ShadowMode_HoldsNothingUpAndTellsWhatWouldHaveHappened()
    {
        await using var sidecar = await StartAsync("{name: l, maxInFlight: 1, maxDelay: 5s, mode: Shadow}");
        await BeginAsync(sidecar, "/first");
        Assert.Equal(200, (await sidecar.SendAsync("/")).Status);
        clock.Advance(TimeSpan.FromSeconds(5));
        await sidecar.MetricReachesAsync(Decisions("shadow_refused"), 1);

        var second = await BeginAsync(sidecar, "/second");
        app.Finish("/first");
        await sidecar.MetricReachesAsync(Decisions("shadow_delayed"), 1);
        app.Finish("/second");

        Assert.Equal(200, (await second).Status);
        await sidecar.MetricReachesAsync(InFlight, 0);
        Assert.Equal(3, await sidecar.MetricAsync("lintel_limit_decisions_total"));
    }

    private static string Decisions(string decision) =>
        $"lintel_limit_decisions_total{{policy=\"team/api\",limit=\"l\",decision=\"{decision}\"}}";

    private static Task<double> DecisionsAsync(RunningSidecar sidecar, string decision) =>
        sidecar.MetricAsync(Decisions(decision));

    /// <returns>The response to come, once the request is waiting in the sidecar.</returns>
    private static async Task<Task<TestResponse>> QueueAsync(
        RunningSidecar sidecar,
        string path,
        params string[] headers
    )
    {
        var waiting = await sidecar.MetricAsync(Waiting);
        var response = sidecar.SendAsync(path, headers);
        await sidecar.MetricReachesAsync(Waiting, waiting + 1);
        return response;
    }

    /// <returns>The response to come, once the app has the request.</returns>
    private async Task<Task<TestResponse>> BeginAsync(RunningSidecar sidecar, string path, params string[] headers)
    {
        var response = sidecar.SendAsync(path, headers);
        await app.BeginsAsync(path);
        return response;
    }

    private Task<RunningSidecar> StartAsync(string limits) =>
        RunningSidecar.StartAsync(Manifests.Limits(limits), clock, app.HandleAsync);
}
