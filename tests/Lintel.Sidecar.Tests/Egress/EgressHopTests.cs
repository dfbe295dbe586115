using static Lintel.Sidecar.Tests.Harness.ScriptedApp;

namespace Lintel.Sidecar.Tests.Egress;

/// <summary>Egress keeps the inbound hop's rules on framing and on sending again.</summary>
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
    public async Task NoFramingIsMadeUpOrPassedInAnotherSpelling()
    {
        await using var service = await StartServiceAsync();

        await service.CallAsync(Head("PUT /compute/x", "Transfer_Encoding: chunked", "X_Auth_Token: forged"), port);

        var head = await (await service.AcceptAsync()).ReadHeadAsync();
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

    private Task<ScriptedApp> StartServiceAsync() =>
        StartAsync(
            url =>
                Manifests.Auth(
                    keystone.AuthUrl,
                    $$"""
                    egress: {credentialsSecretRef: {name: service-user}, services: [compute],
                      serviceOptions: {compute: {endpointOverride: '{{url}}'} } }
                    """
                ),
            "--egress",
            $"127.0.0.1:{port}"
        );
}
