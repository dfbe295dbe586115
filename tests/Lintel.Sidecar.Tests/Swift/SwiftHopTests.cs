using System.Text;
using static Lintel.Sidecar.Tests.Harness.ScriptedApp;

namespace Lintel.Sidecar.Tests.Swift;

/// <summary>Requests that would damage objects in real Swift if the sidecar changed their HTTP framing.</summary>
public sealed class SwiftHopTests(LabKeystone keystone, GuardedSwift swift) : IClassFixture<GuardedSwift>
{
    private const string Content = "precious";

    private string Project => keystone.IdOf("projects", "alpha");

    private string[] ForgedIdentity =>
        ["X-Identity-Status: Confirmed", "X-Roles: ResellerAdmin", $"X-Project-Id: {Project}", "X-User-Id: nobody"];

    [Fact]
    public async Task APutWithNoLength_Gets411AndKeepsTheObject()
    {
        var (token, path) = await CreateObjectAsync("no-length");

        var response = await SendAsync(swift.Sidecar.Port, Head($"PUT {path}", $"X-Auth-Token: {token}"));

        Assert.Equal(411, response.Status);
        Assert.Equal(Content, (await swift.Sidecar.AsAsync(token, path)).Body);
    }

    [Fact]
    public async Task ADeleteHiddenInTheBodyOfARequestWithNoToken_IsNotRun()
    {
        var (token, path) = await CreateObjectAsync("hidden-delete");
        var body = "0\r\n\r\n" + Head($"DELETE {path}", ForgedIdentity);
        var head = Head($"POST {path}", "Transfer_Encoding: chunked", $"Content-Length: {body.Length}");

        var response = await SendAsync(swift.Sidecar.Port, head + body);

        Assert.Equal(401, response.Status);
        Assert.Equal(Content, (await swift.Sidecar.AsAsync(token, path)).Body);
    }

    [Fact]
    public async Task AnObjectWithMetadataNamesThatHttpForbids_IsServedWithoutThem()
    {
        var (token, path) = await CreateObjectAsync("odd-names");
        var notAscii = Encoding.Latin1.GetString("X-Object-Meta-Größe: 1"u8);
        var update = Head(
            $"POST {path}",
            [.. ForgedIdentity, notAscii, "X-Object-Meta-A/B: 2", "X-Object-Meta-Plain: 3"]
        );
        Assert.Equal(202, (await SendAsync(swift.UnguardedPort, update)).Status);

        var response = await swift.Sidecar.AsAsync(token, path);

        Assert.Equal(Content, response.Body);
        Assert.Equal("3", response.Headers["X-Object-Meta-Plain"]);
        Assert.Equal(2, await swift.Sidecar.MetricAsync("lintel_response_headers_dropped_total"));
    }

    private static async Task<TestResponse> SendAsync(int port, string request)
    {
        using var client = await Wire.ConnectAsync(port);
        await client.SendAsync(request);
        return await client.ReadResponseAsync();
    }

    private async Task<(string Token, string Path)> CreateObjectAsync(string container)
    {
        var token = await keystone.TokenAsync("alice");
        var path = $"/v1/AUTH_{Project}/{container}/object";
        Assert.Equal(201, (await swift.Sidecar.AsAsync(token, $"PUT /v1/AUTH_{Project}/{container}")).Status);
        var put = Head($"PUT {path}", $"X-Auth-Token: {token}", $"Content-Length: {Content.Length}");
        Assert.Equal(201, (await SendAsync(swift.Sidecar.Port, put + Content)).Status);
        return (token, path);
    }
}
