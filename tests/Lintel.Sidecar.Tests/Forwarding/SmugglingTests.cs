using static Lintel.Sidecar.Tests.Harness.ScriptedApp;

namespace Lintel.Sidecar.Tests.Forwarding;

/// <summary>
/// Ways in which a lax app could see a request that nobody checked, or a caller get bytes meant for another.
/// </summary>
public sealed class SmugglingTests
{
    private const string Smuggled = "DELETE /v1/other/c/o HTTP/1.1\r\nHost: a\r\nX-Roles: ResellerAdmin\r\n\r\n";

    [Theory]
    [InlineData("Transfer_Encoding")]
    [InlineData("transfer.encoding")]
    [InlineData("Content_Length")]
    [InlineData("Connection_")]
    [InlineData("_Expect")]
    [InlineData("Host_")]
    [InlineData("Up-grade")]
    [InlineData("Keep_Alive")]
    [InlineData("Sec-WebSocket-Key1")]
    [InlineData("SCRIPT_NAME")]
    [InlineData("PATH_INFO")]
    public async Task AHeaderThatAnAppMayReadAsFramingOrAsThePath_NeverReachesIt(string name)
    {
        await using var app = await StartAsync();
        var body = $"0\r\n\r\n{Smuggled}";

        await app.CallAsync(Head("POST /", $"{name}: chunked", $"Content-Length: {body.Length}") + body);

        var upstream = await app.AcceptAsync();
        var head = await upstream.ReadHeadAsync();
        Assert.DoesNotContain("chunked", head);
        Assert.Contains($"\r\nContent-Length: {body.Length}\r\n", head);
        Assert.Equal(body, await upstream.ReadAsync(body.Length));
    }

    [Theory]
    [InlineData("POST")]
    [InlineData("DELETE")]
    public async Task AnUpgradeWithAMethodOtherThanGet_IsForwardedAsAnOrdinaryRequest(string method)
    {
        await using var app = await StartAsync();

        await app.CallAsync(Head($"{method} /admin/x", "Connection: upgrade", "Upgrade: websocket"));

        var upstream = await app.AcceptAsync();
        var head = await upstream.ReadHeadAsync();
        Assert.StartsWith($"{method} /admin/x HTTP/1.1\r\n", head);
        Assert.DoesNotContain("upgrade", head, StringComparison.OrdinalIgnoreCase);
    }

    [Theory]
    [InlineData("POST")]
    [InlineData("PUT")]
    [InlineData("GET")]
    public async Task ARequestWithABody_IsTheOnlyOneOnItsConnection(string method)
    {
        await using var app = await StartAsync();
        await app.PoolOneAsync();

        var client = await app.CallAsync(Head($"{method} /", $"Content-Length: {Smuggled.Length}") + Smuggled);

        var upstream = await app.AcceptAsync();
        Assert.Contains("\r\nConnection: close\r\n", await upstream.ReadHeadAsync());
        Assert.Equal(Smuggled, await upstream.ReadAsync(Smuggled.Length));
        await upstream.SendAsync(Ok);
        Assert.Equal("ok", (await client.ReadResponseAsync()).Body);
        Assert.Empty(await upstream.ReadToEndAsync());
    }

    [Theory]
    [InlineData("HEAD", "200 OK\r\nContent-Length: 41")]
    [InlineData("GET", "204 No Content")]
    [InlineData("GET", "304 Not Modified\r\nContent-Length: 41")]
    public async Task ALateBodyAfterAResponseThatHasNone_ReachesNobody(string method, string response)
    {
        await using var app = await StartAsync();
        var (first, tainted) = await app.AnswerAsync($"HTTP/1.1 {response}\r\n\r\n", Head($"{method} /"));
        await first.ReadResponseAsync(method);

        var next = await app.CallAsync(Head("GET /next"));
        var fresh = await app.AcceptAsync();
        // The sidecar may have closed this connection already, so the send is allowed to fail.
        await Record.ExceptionAsync(() => tainted.SendAsync("HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nlate"));
        await fresh.ReadHeadAsync();
        await fresh.SendAsync(Ok);

        Assert.Equal("ok", (await next.ReadResponseAsync()).Body);
    }
}
