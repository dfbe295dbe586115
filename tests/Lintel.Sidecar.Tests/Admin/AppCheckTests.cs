using System.Collections.Concurrent;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Lintel.Sidecar.Tests.Admin;

public sealed class AppCheckTests
{
    private static readonly string Guarded = Manifests.Auth("http://127.0.0.1:9/v3");

    [Fact]
    public async Task AProbe_ReplaysOnlyWhatWasDeclaredAndReturnsOnlyTheStatus()
    {
        const string Probe = """
            {"httpGet":{"path":"/ready?a=b","httpHeaders":[{"name":"host","value":"api"}]},"timeoutSeconds":60}
            """;
        var status = 204;
        var seen = new ConcurrentQueue<string>();
        await using var sidecar = await RunningSidecar.StartAsync(
            Guarded,
            async http =>
            {
                var sent = http.Request;
                seen.Enqueue($"{sent.Method} {sent.Path}{sent.QueryString} {sent.Host} {sent.Headers["X-Roles"]}");
                http.Response.StatusCode = status;
                http.Response.Headers["X-Secret"] = "private";
                await http.Response.StartAsync();
            },
            "--app-check",
            $"/app/a/ready={Probe}"
        );

        var passed = await sidecar.AdminAsync("DELETE /app/a/ready?other", "X-Roles: admin");
        status = 500;

        Assert.Equal(200, passed.Status);
        Assert.Equal("", passed.Body);
        Assert.False(passed.Headers.ContainsKey("X-Secret"));
        Assert.Equal(500, (await sidecar.AdminAsync("/app/a/ready")).Status);
        Assert.Equal(404, (await sidecar.AdminAsync("/app/a/ready/more")).Status);
        Assert.Equal(["GET /ready?a=b api ", "GET /ready?a=b api "], seen);
    }

    [Theory]
    [InlineData("/moved", 60, 500)]
    [InlineData("/away", 60, 200)]
    [InlineData("/hang", 1, 503)]
    public async Task RedirectsAndTimeouts_AreTreatedAsTheKubeletTreatsThem(string path, int timeout, int expected)
    {
        var certificate = new TestAuthority().Issue().Load();
        await using var app = await WebServer.StartAsync(
            async http =>
            {
                if (http.Request.Path == "/hang")
                {
                    await Task.Delay(Timeout.Infinite, http.RequestAborted);
                }

                http.Response.StatusCode = http.Request.Path == "/sick" ? 500 : 302;
                http.Response.Headers.Location = http.Request.Path == "/moved" ? "/sick" : "https://login.example/sick";
            },
            listen => listen.UseHttps(certificate)
        );
        await using var sidecar = await RunningSidecar.StartAsync(
            Guarded,
            null,
            "--upstream",
            app.Url,
            "--app-check",
            $$"""/p={"httpGet":{"path":"{{path}}","scheme":"HTTPS"},"timeoutSeconds":{{timeout}} }"""
        );

        Assert.Equal(expected, (await sidecar.AdminAsync("/p")).Status);
    }

    [Fact]
    public async Task ATcpProbe_TestsTheAppAndNotTheSidecar()
    {
        var port = Ports.Next();
        await using var sidecar = await RunningSidecar.StartAsync(
            Guarded,
            null,
            "--upstream",
            $"http://127.0.0.1:{port}",
            "--app-check",
            """/p={"tcpSocket":{},"timeoutSeconds":60}"""
        );
        Assert.Equal(503, (await sidecar.AdminAsync("/p")).Status);

        await using var app = await WebServer.StartAsync(EchoApp.HandleAsync, port: port);

        Assert.Equal(200, (await sidecar.AdminAsync("/p")).Status);
    }

    [Fact]
    public async Task AGrpcProbe_PassesOnlyForAServingService()
    {
        // Each message is a 5-byte frame header, and then protobuf field 1: the service's name, or its status.
        const string RequestForApi = "\0\0\0\0\u0005\n\u0003api";
        byte[] serving = [0, 0, 0, 0, 2, 8, 1];
        byte[] notServing = [0, 0, 0, 0, 2, 8, 2];
        await using var app = await WebServer.StartAsync(
            async http =>
            {
                var request = await new StreamReader(http.Request.Body).ReadToEndAsync();
                await http.Response.Body.WriteAsync(request == RequestForApi ? serving : notServing);
                http.Response.AppendTrailer("grpc-status", "0");
            },
            listen => listen.Protocols = HttpProtocols.Http2
        );
        await using var sidecar = await RunningSidecar.StartAsync(
            Guarded,
            null,
            "--upstream",
            app.Url,
            "--app-check",
            """/api={"grpc":{"service":"api"},"timeoutSeconds":60}""",
            "--app-check",
            """/db={"grpc":{"service":"db"},"timeoutSeconds":60}"""
        );

        Assert.Equal(200, (await sidecar.AdminAsync("/api")).Status);
        Assert.Equal(503, (await sidecar.AdminAsync("/db")).Status);
    }

    [Fact]
    public async Task AHook_RunsOnlyForACallerWhoKnowsItsKey()
    {
        var calls = 0;
        await using var sidecar = await RunningSidecar.StartAsync(
            Guarded,
            http => http.Response.WriteAsync($"{Interlocked.Increment(ref calls)}"),
            "--app-check",
            """/app/a/preStop/key={"httpGet":{"path":"/shutdown"}}"""
        );

        foreach (var guess in (string[])["/app/a/preStop", "/app/a/preStop/", "/app/a/preStop/kex", "/shutdown"])
        {
            Assert.Equal(404, (await sidecar.AdminAsync(guess)).Status);
        }

        Assert.Equal(401, (await sidecar.SendAsync("/shutdown")).Status);
        Assert.Equal(0, calls);
        Assert.Equal(200, (await sidecar.AdminAsync("//app/a/preStop/key")).Status);
        Assert.Equal(1, calls);
    }
}
