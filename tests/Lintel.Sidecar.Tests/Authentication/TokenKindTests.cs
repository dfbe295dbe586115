using Microsoft.AspNetCore.Http;

namespace Lintel.Sidecar.Tests.Authentication;

/// <summary>Tokens that are less common than a project's.</summary>
public sealed class TokenKindTests(LabKeystone keystone)
{
    // The lab's Keystone is older than certificate-bound tokens, and has no user with enough groups for a long one.
    private const string BoundToken = """
        {"token": {"user": {"id": "u"}, "issued_at": "2020-01-01T00:00:00Z", "expires_at": "2999-01-01T00:00:00Z",
          "methods": ["oauth2_credential"], "oauth2_credential": {"x5t#S256": "thumbprint"}}}
        """;

    [Theory]
    [InlineData("Disabled", 200)]
    [InlineData("Permissive", 200)]
    [InlineData("Strict", 401)]
    [InlineData("Required", 401)]
    public async Task ATokenBoundToACertificate_IsRefusedWhereBindsMustBeVerified(string mode, int status)
    {
        await using var standIn = await WebServer.StartAsync(http => http.Response.WriteAsync(BoundToken));
        var manifests = Manifests.AuthWithoutCredentials($"{standIn.Url}/v3", $"enforceTokenBind: {mode}");
        await using var sidecar = await RunningSidecar.StartAsync(manifests);

        Assert.Equal(status, (await sidecar.AsAsync("bound")).Status);
    }

    [Theory]
    [InlineData(8190, 200)]
    [InlineData(8191, 401)]
    public async Task ALongToken_IsAcceptedUpToTheLimit(int length, int status)
    {
        await using var standIn = await WebServer.StartAsync(http => http.Response.WriteAsync(BoundToken));
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.AuthWithoutCredentials($"{standIn.Url}/v3")
        );

        Assert.Equal(status, (await sidecar.AsAsync(new string('a', length))).Status);
    }

    [Theory]
    [InlineData("system:all", 200, 403)]
    [InlineData("not system:all", 403, 200)]
    [InlineData("system:None", 403, 403)]
    public async Task ARuleReadsSystem_AsOsloPolicyGivesIt(string rule, int forSystem, int forProject)
    {
        var spec = $"authorization: {{routes: [{{path: /**, rule: '{rule}'}}]}}";
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(keystone.AuthUrl, spec));

        var system = await keystone.TokenAsync("admin", new { system = new { all = true } });

        Assert.Equal(forSystem, (await sidecar.AsAsync(system)).Status);
        Assert.Equal(forProject, (await sidecar.AsAsync(await keystone.TokenAsync("admin"))).Status);
    }
}
