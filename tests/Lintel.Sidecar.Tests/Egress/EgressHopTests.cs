using static Lintel.Sidecar.Tests.Harness.ScriptedApp;

namespace Lintel.Sidecar.Tests.Egress;

/// <summary>Egress follows the same rules on framing and retries as inbound forwarding does.</summary>
public sealed class EgressHopTests(LabKeystone keystone)
{
    private readonly int port = Ports.Next();

    [Fact]
    public async Task TheServiceClosesWithNoResponse_ThePostIsSentOnceAndGets502()
    {
        await using var service = await StartServiceAsync();
        var caller = await service.CallAsync(Head("POST /compute/reboot"), port);

        using (var upstream = await service.AcceptAsync())
        {
            await upstream.ReadHeadAsync();
        }

        Assert.Equal(502, (await caller.ReadResponseAsync()).Status);
        Assert.False(service.HasNewConnection);
    }

    [Fact]
    public async Task TheAppHangsUp_TheServiceIsNotBlamed()
    {
        await using var service = await StartServiceAsync();
        var caller = await service.CallAsync(Head("GET /compute/slow"), port);
        var upstream = await service.AcceptAsync();
        await upstream.ReadHeadAsync();

        caller.Dispose();

        await service.Sidecar.MetricReachesAsync("lintel_egress_requests_total", 1);
        var hangUps = """lintel_egress_requests_total{service="compute",outcome="client_gone"}""";
        Assert.Equal(1, await service.Sidecar.MetricAsync(hangUps));
    }

    [Fact]
    public async Task FramingAndTokenHeadersInAnotherSpelling_AreDroppedAndNoFramingIsAdded()
    {
        await using var service = await StartServiceAsync();

        await service.CallAsync(Head("PUT /compute/x", "Transfer_Encoding: chunked", "X_Auth_Token: forged"), port);

        var upstream = await service.AcceptAsync();
        var head = await upstream.ReadHeadAsync();
        Assert.DoesNotContain("chunked", head);
        Assert.DoesNotContain("Content-Length", head);
        Assert.DoesNotContain("forged", head);
    }

    [Fact]
    public async Task AnotherTransferCoding_Gets501()
    {
        await using var service = await StartServiceAsync();

        var caller = await service.CallAsync(
            Head("PUT /compute/x", "Transfer-Encoding: gzip, chunked") + "0\r\n\r\n",
            port
        );

        Assert.Equal(501, (await caller.ReadResponseAsync()).Status);
    }

    private Task<ScriptedApp> StartServiceAsync() => StartAsync(ConfigFor, "--egress", $"127.0.0.1:{port}");

    private string ConfigFor(string serviceUrl)
    {
        var egress = $$"""
            egress: {credentialsSecretRef: {name: service-user}, services: [compute],
              serviceOptions: {compute: {endpointOverride: '{{serviceUrl}}'} } }
            """;
        return Manifests.Auth(keystone.AuthUrl, egress);
    }
}
