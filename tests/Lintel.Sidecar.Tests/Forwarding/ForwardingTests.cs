using Microsoft.AspNetCore.Http;

namespace Lintel.Sidecar.Tests.Forwarding;

public sealed class ForwardingTests
{
    [Fact]
    public async Task TheTarget_ReachesTheAppUnchanged()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open);
        string[] targets =
        [
            "/c/a%2Fb",
            "/c/a/../b",
            "/c//d",
            "/c/%ff",
            "//c",
            "/c/%7e%41",
            "/c\\d;e",
            "/c?",
            "/c?a=%zz&b=+|{}&&",
        ];

        foreach (var target in targets)
        {
            Assert.Equal(target, (await sidecar.SendAsync(target)).Seen.Target);
        }
    }

    [Theory]
    [InlineData("GET http://app.example/a/../b?c HTTP/1.1", "\"target\":\"/a/../b?c\"")]
    [InlineData("GET /public#/../private HTTP/1.1", "HTTP/1.1 400")]
    [InlineData("GET /a\tb HTTP/1.1", "HTTP/1.1 400")]
    [InlineData("OPTIONS * HTTP/1.1", "HTTP/1.1 400")]
    [InlineData("CONNECT app.example HTTP/1.1", "HTTP/1.1 400")]
    public async Task ATargetThatIsNotInOriginForm_IsConvertedOrRefused(string line, string expected)
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open);

        var response = await sidecar.SendRawAsync($"{line}\r\nHost: app.example\r\nConnection: close\r\n\r\n");

        Assert.Contains(expected, response);
    }

    [Fact]
    public async Task AForwardedRequest_CarriesTheHostAndTheClientsAddress()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Open,
            null,
            "--upstream-source",
            "127.76.73.78"
        );
        var seen = (await sidecar.SendAsync("/", "Host: api.example", "X-Forwarded-For: 192.0.2.1")).Seen;
        Assert.Equal("api.example", seen.Headers["Host"]);
        Assert.Equal("192.0.2.1, 127.0.0.1", seen.Headers["X-Forwarded-For"]);
        Assert.Equal("127.76.73.78", seen.Peer);
    }

    [Fact]
    public async Task AResponse_IsStreamedBeforeItEnds()
    {
        var release = new TaskCompletionSource();
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open, async http =>
        {
            await http.Response.WriteAsync("first\n");
            await release.Task;
            await http.Response.WriteAsync("second\n");
        });
        using var client = new HttpClient();
        using var body = new StreamReader(await client.GetStreamAsync(sidecar.Url));

        Assert.Equal("first", await body.ReadLineAsync());
        release.SetResult();
        Assert.Equal("second", await body.ReadLineAsync());
    }

    [Fact]
    public async Task TheAppIsNotListening_Gets502WithItsAddress()
    {
        var unusedUrl = $"http://127.0.0.1:{Ports.Next()}";
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open, null, "--upstream", unusedUrl);

        var response = await sidecar.SendAsync("/");

        Assert.Equal(502, response.Status);
        Assert.Contains(unusedUrl, response.Body);
        Assert.Equal(1, await sidecar.MetricAsync("lintel_requests_total{outcome=\"upstream_unreachable\"}"));
    }

    [Theory]
    [InlineData("Upgrade: SPDY/3.1, h2c\r\nConnection: upgrade, close", "h2c")]
    [InlineData("X_Auth_Token: unchecked\r\nX_Forwarded_For: unchecked\r\nConnection: close", "unchecked")]
    public async Task AHeaderThatWouldBypassACheck_NeverReachesTheApp(string headers, string unseen)
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open);
        var response = await sidecar.SendRawAsync(
            $"GET / HTTP/1.1\r\nHost: a\r\n{headers}\r\n\r\nGET / HTTP/1.0\r\n\r\n"
        );
        Assert.StartsWith("HTTP/1.1 200", response);
        Assert.DoesNotContain(unseen, response);
    }
}
