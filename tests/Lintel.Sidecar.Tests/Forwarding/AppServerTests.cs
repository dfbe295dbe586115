using System.Collections.Concurrent;
using System.Net.Sockets;
using Microsoft.AspNetCore.Http;

namespace Lintel.Sidecar.Tests.Forwarding;

/// <summary>Sends the same generated requests through Lintel to each real app server.</summary>
public sealed class AppServerTests
{
    private const int Callers = 4;

    private static readonly string PublicRoutes = string.Join(
        ", ",
        GeneratedRequest.PublicPaths.Select(path => $"{{path: '{path}'}}")
    );

    private static readonly string Guarded = Manifests.Auth("http://127.0.0.1:9/v3", $"publicRoutes: [{PublicRoutes}]");

    private readonly List<GeneratedRequest> requests = GeneratedRequest.Any.Cases(600);

    [Theory]
    [InlineData("eventlet")]
    [InlineData("gunicorn")]
    [InlineData("gunicorn-threads")]
    [InlineData("uwsgi-http")]
    [InlineData("uwsgi-http11")]
    [InlineData("apache")]
    [InlineData("http.server")]
    [InlineData("node")]
    public async Task GeneratedRequests_ReachTheAppOnlyIfAdmittedAndGetTheirOwnResponses(string server)
    {
        await using var lab = new LabScript();
        var app = await lab.StartAsync("app-up", Ports.Next(), server);
        await using var sidecar = await RunningSidecar.StartAsync(Guarded, null, "--upstream", app);

        var wrong = await CallAllAsync(sidecar);

        AssertSawOnlyTheAdmitted(await File.ReadAllLinesAsync(lab.Folder.PathOf("seen.log")));
        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
    }

    [Fact]
    public async Task GeneratedRequestsToKestrel_ReachTheAppOnlyIfAdmittedAndGetTheirOwnResponses()
    {
        var seen = new ConcurrentQueue<string>();
        await using var sidecar = await RunningSidecar.StartAsync(Guarded, http => RecordAndRespondAsync(http, seen));

        var wrong = await CallAllAsync(sidecar);

        AssertSawOnlyTheAdmitted([.. seen]);
        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
    }

    // uWSGI closes the connection after unread chunks only if it read some of them together with the head. A head that
    // fills its buffer exactly would prevent that.
    [Fact]
    public async Task AHeadThatFillsUwsgisBufferToTheByte_DoesNotTurnChunksIntoARequest()
    {
        await using var lab = new LabScript();
        var app = await lab.StartAsync("app-up", Ports.Next(), "uwsgi-http11");
        await using var sidecar = await RunningSidecar.StartAsync(Guarded, null, "--upstream", app);
        // uWSGI merges these two headers, and so has room to parse a full buffer.
        var twins = $"A-{new string('a', 1000)}: 1\r\nA_{new string('a', 1000)}: 1";

        for (var padding = 1900; padding < 2000; padding++)
        {
            var trick = $"{twins}\r\nX-Pad: {new string('x', padding)}";
            using var client = await Wire.ConnectAsync(sidecar.Port);
            var request = new GeneratedRequest("PUT", "/ignore", trick, "chunks", GeneratedRequest.Smuggled);
            await client.SendAsync(request.ToWireFormat("own"));
            await client.ReadResponseAsync();
        }

        var seen = await File.ReadAllLinesAsync(lab.Folder.PathOf("seen.log"));
        Assert.Equal(["own PUT /ignore -"], seen.Distinct());
    }

    // When the app has read only part of a chunked body, uWSGI parses whatever comes next as a request.
    [Fact]
    public async Task AnAppOnUwsgiThatReadsOneChunk_GetsNoForgedRequestFromTheRest()
    {
        await using var lab = new LabScript();
        var app = await lab.StartAsync("app-up", Ports.Next(), "uwsgi-http11");
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Open, null, "--upstream", app);
        var head = ScriptedApp.Head("PUT /chunk", "X-Case: own", "Transfer-Encoding: chunked");
        var nextRequest = ScriptedApp.Head("GET /ignore", "X-Case: own");

        for (var padding = 0; padding < 20; padding++)
        {
            var data = new string('X', padding) + GeneratedRequest.Smuggled;
            using var client = await Wire.ConnectAsync(sidecar.Port);
            await client.SendAsync($"{head}1\r\nx\r\n");
            await client.ReadResponseAsync();
            await client.SendAsync($"{data.Length:x}\r\n{data}\r\n0\r\n\r\n{nextRequest}");
            await client.ReadResponseAsync();
        }

        var seen = await File.ReadAllLinesAsync(lab.Folder.PathOf("seen.log"));
        Assert.Equal(["own PUT /chunk -", "own GET /ignore -"], seen.Distinct());
    }

    [Theory]
    [InlineData(GeneratedRequest.Smuggled, "")]
    [InlineData("DELETE /private HTTP/1.1\r\nX-Roles: admin\r\nX-Open: ", "")]
    [InlineData("DELETE /private HTTP/1.1\nX-Roles: admin\n\n", "")]
    [InlineData("DELETE /private HTTP/1.1\r\nX-Roles: admin", "X-Sum: 1\r\n")]
    [InlineData("DELETE /private?", "X-Version: HTTP/1.1\r\nX_Roles: admin\r\n")]
    [InlineData("x", "X-Line: DELETE /private HTTP/1.1\r\nX-Roles: admin\r\n")]
    public async Task AnySuffixOfTheForwardedChunks_GivesUwsgiNoForgedIdentity(string data, string trailers)
    {
        await using var recorder = await ScriptedApp.StartAsync();
        var head = ScriptedApp.Head("PUT /", "Transfer-Encoding: chunked");
        await recorder.CallAsync($"{head}{data.Length:x}\r\n{data}\r\n0\r\n{trailers}\r\n");
        var upstream = await recorder.AcceptAsync();
        await upstream.ReadHeadAsync();
        var chunks = await upstream.ReadThroughAsync("\r\n\r\n");
        await using var lab = new LabScript();
        var port = Ports.Next();
        await lab.StartAsync("app-up", port, "uwsgi-http11");

        for (var offset = 0; offset < chunks.Length; offset++)
        {
            using var uwsgi = await Wire.ConnectAsync(port);
            await uwsgi.SendAsync(chunks[offset..]);
            uwsgi.Socket.Shutdown(SocketShutdown.Send);
            await uwsgi.ReadToEndAsync();
        }

        var seen = await File.ReadAllTextAsync(lab.Folder.PathOf("seen.log"));
        Assert.DoesNotContain(" admin\n", seen, StringComparison.Ordinal);
    }

    /// <summary>The lab's test app, on Kestrel: it logs each request, and responds as the path says.</summary>
    private static async Task RecordAndRespondAsync(HttpContext http, ConcurrentQueue<string> seen)
    {
        var request = http.Request;
        var id = request.Headers["X-Case"];
        var roles = (string?)request.Headers["X-Roles"] ?? "-";
        seen.Enqueue($"{id} {request.Method} {request.Path} {roles}");
        http.Response.Headers["X-Case"] = id;
        if (int.TryParse(request.Path.Value.AsSpan(1), out var status))
        {
            http.Response.StatusCode = status;
            return;
        }

        if (request.Path != "/read")
        {
            await http.Response.WriteAsync($"{id} -");
            return;
        }

        var body = await new StreamReader(request.Body).ReadToEndAsync();
        await http.Response.WriteAsync($"{id} {body.Length}");
    }

    private static bool IsExpectedResponse(TestResponse response, GeneratedRequest request, string id)
    {
        if (request.Refusal is { } refusal)
        {
            return response.Status == refusal;
        }

        var status = int.TryParse(request.Path.AsSpan(1), out var asked) ? asked : 200;
        if (response.Status != status || response.Headers.GetValueOrDefault("X-Case") != id)
        {
            return false;
        }

        if (status != 200 || request.Method == "HEAD")
        {
            return response.Body == "";
        }

        if (request.Path != "/read")
        {
            return response.Body == $"{id} -";
        }

        // Some of these servers do not read chunks at all.
        var ignoredChunks = request.IsChunked && response.Body == $"{id} 0";
        return ignoredChunks || response.Body == $"{id} {request.Body.Length}";
    }

    private void AssertSawOnlyTheAdmitted(string[] seen)
    {
        var admitted = requests
            .Index()
            .Where(request => request.Item.Refusal is null)
            .Select(request => $"{request.Index} {request.Item.Method} {request.Item.Path} -")
            .ToList();
        Assert.Empty(seen.Except(admitted));
        Assert.Equal(admitted.Order(), seen.Order());
    }

    /// <returns>A line for each response that was not the right one.</returns>
    private async Task<List<string>> CallAllAsync(RunningSidecar sidecar)
    {
        var shares = requests.Index().GroupBy(request => request.Index % Callers);
        var wrong = await Task.WhenAll(shares.Select(share => CallAsync(sidecar, share)));
        return [.. wrong.SelectMany(lines => lines)];
    }

    private static async Task<List<string>> CallAsync(
        RunningSidecar sidecar,
        IEnumerable<(int, GeneratedRequest)> share
    )
    {
        var wrong = new List<string>();
        var client = await Wire.ConnectAsync(sidecar.Port);
        foreach (var (index, request) in share)
        {
            await client.SendAsync(request.ToWireFormat($"{index}"));
            var response = await ReadUnlessResetAsync(client, request);
            if (response is not null && !IsExpectedResponse(response, request, $"{index}"))
            {
                wrong.Add($"{index} {request}: {response.Status} {response.Body}");
            }

            if (response is null || response.Headers.GetValueOrDefault("Connection") == "close")
            {
                client.Dispose();
                client = await Wire.ConnectAsync(sidecar.Port);
            }
        }

        client.Dispose();
        return wrong;
    }

    // A server that closes with a request's body unread sends a reset, so a response with no length is rightly aborted.
    private static async Task<TestResponse?> ReadUnlessResetAsync(Wire client, GeneratedRequest request)
    {
        try
        {
            return await client.ReadResponseAsync(request.Method);
        }
        catch (EndOfStreamException) when (request is { Path: "/unframed", Refusal: null, Body.Length: > 0 })
        {
            return null;
        }
    }
}
