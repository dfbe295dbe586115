using System.Text.Json.Nodes;

namespace Lintel.Sidecar.Tests.Hosting;

public sealed class AccessLogTests(LabKeystone keystone)
{
    [Fact]
    public async Task EachRequest_GetsALineUnderTheIdThatTheAppAndTheClientSee()
    {
        const string Trace = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl),
            null,
            "--access-log",
            "--log-level",
            "error"
        );
        var token = await keystone.TokenAsync("amy");

        var passed = await sidecar.AsAsync(
            token,
            "/a?secret=1",
            $"traceparent: {Trace}",
            "tracestate: a=b",
            "X-B3-TraceId: 1",
            "X-Request-Id: \"odd\""
        );
        var refused = await sidecar.SendAsync("/b", "X-Request-Id: from-ingress");
        await sidecar.LoggedAsync("from-ingress");
        await sidecar.LoggedAsync("forwarded");

        var seen = passed.Seen.Headers;
        var id = passed.Headers["X-Request-Id"];
        Assert.Equal(Trace, seen["traceparent"]);
        Assert.Equal("a=b", seen["tracestate"]);
        Assert.Equal("1", seen["X-B3-TraceId"]);
        Assert.Equal(id, seen["X-Request-Id"]);
        Assert.Equal("req-", id[..4]);
        Assert.Equal("from-ingress", refused.Headers["X-Request-Id"]);
        var logLines = sidecar.Process.Log.Split('\n').Select(text => JsonNode.Parse(text)!);
        var line = logLines.Single(json => (string?)json["requestId"] == id);
        Assert.Equal("/a", $"{line["path"]}");
        Assert.Equal("200", $"{line["status"]}");
        Assert.Equal("forwarded", $"{line["outcome"]}");
        Assert.Equal(keystone.IdOf("users", "amy"), $"{line["user"]}");
        Assert.Equal(keystone.IdOf("projects", "alpha"), $"{line["project"]}");
        Assert.Equal(22, $"{line["auditId"]}".Length);
        Assert.DoesNotContain("secret", sidecar.Process.Log);
        Assert.DoesNotContain(token, sidecar.Process.Log);
    }
}
