using Microsoft.AspNetCore.Hosting;

namespace Lintel.Sidecar.Tests.Forwarding;

public sealed class HeaderTests
{
    [Fact]
    public async Task ManyLongAndNonAsciiHeaders_PassBothWays()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open, http =>
        {
            http.Response.Headers["X-Back"] = http.Request.Headers["X-Name"];
            return EchoApp.HandleAsync(http);
        });
        string[] headers =
        [
            "X-Name: zoë-用户",
            $"X-Long: {new string('x', 8192)}",
            .. Enumerable.Range(0, 126).Select(i => $"X-Meta-{i}: {i}"),
        ];

        var response = await sidecar.SendAsync("/", headers);

        var seen = response.Seen.Headers.Select(header => $"{header.Key}: {header.Value}");
        Assert.Empty(headers.Except(seen));
        Assert.Equal("zoë-用户", response.Headers["X-Back"]);
    }

    [Fact]
    public async Task PastAStatedLimit_TheRequestIsRefused()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open);
        var tooManyHeaders = Enumerable.Range(0, 257).Select(i => $"X-{i}: 1").ToArray();

        Assert.StartsWith("HTTP/1.1 400", await sidecar.SendRawAsync("GET / HTTP/1.0\r\nX-Object-Meta-Zoë: 1\r\n\r\n"));
        Assert.Equal(414, (await sidecar.SendAsync("/" + new string('a', 16 << 10))).Status);
        Assert.Equal(431, (await sidecar.SendAsync("/", $"X-Long: {new string('x', 128 << 10)}")).Status);
        Assert.Equal(431, (await sidecar.SendAsync("/", tooManyHeaders)).Status);
        Assert.Equal(200, (await sidecar.SendAsync("/", $"X-Long: {new string('x', 120 << 10)}")).Status);
    }

    [Fact]
    public async Task AnAppOnAnotherHost_GetsThePasswordOnlyOverVerifiedTls()
    {
        using var files = new ScratchFolder();
        var authority = new TestAuthority();
        await using var app = await WebServer.StartAsync(EchoApp.HandleAsync, listen =>
            listen.UseHttps(authority.Issue().Load())
        );
        string[] flags =
        [
            "--upstream",
            $"https://localhost:{app.Port}",
            "--upstream-basic-auth",
            files.Write("login", "lintel:secret\n"),
        ];
        await using var trusting = await RunningSidecar.StartAsync(
            Manifests.Open,
            null,
            [.. flags, "--upstream-ca", files.Write("ca", authority.Certificate)]
        );
        await using var untrusting = await RunningSidecar.StartAsync(Manifests.Open, null, flags);

        var seen = (await trusting.SendAsync("/", "Authorization: Basic forged", "Host: api.example")).Seen.Headers;

        Assert.Equal("Basic bGludGVsOnNlY3JldA==", seen["Authorization"]);
        Assert.Equal("api.example", seen["X-Forwarded-Host"]);
        Assert.Equal(502, (await untrusting.SendAsync("/")).Status);
    }

    [Fact]
    public async Task TheAppIsSilentPastTheTimeout_Gets504()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Open,
            http => Task.Delay(Timeout.Infinite, http.RequestAborted),
            "--upstream-timeout",
            "100ms"
        );
        Assert.Equal(504, (await sidecar.SendAsync("/")).Status);
    }
}
