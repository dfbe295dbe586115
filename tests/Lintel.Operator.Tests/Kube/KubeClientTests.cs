using System.Text;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Lintel.Operator.Tests.Kube;

[Trait("Category", "Unit")]
public sealed class KubeClientTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task IntermediateAsTheClusterCa_IsTrusted_ButItsSiblingIsNot(bool isTheIssuer)
    {
        var root = new TestAuthority();
        var issuer = root.Intermediate();
        await using var server = await WebServer.StartAsync(
            http => http.Response.WriteAsJsonAsync(new { gitVersion = "v1.20.0" }),
            listen => listen.UseHttps(issuer.Issue().Load())
        );
        var trusted = isTheIssuer ? issuer : root.Intermediate();
        var authority = Convert.ToBase64String(Encoding.ASCII.GetBytes(trusted.Certificate));
        using var folder = new ScratchFolder();
        var kubeconfig = folder.Write(
            "kubeconfig",
            $$"""
            current-context: c
            contexts: [{name: c, context: {cluster: c, user: u} }]
            clusters:
              - name: c
                cluster: {server: 'https://127.0.0.1:{{server.Port}}', certificate-authority-data: {{authority}} }
            users: [{name: u, user: {token: t} }]
            """
        );
        using var client = KubeClient.Create(kubeconfig);

        var fault = await Record.ExceptionAsync(() => new KubeApi(client).GetVersionAsync(default));

        var error = ((HttpRequestException?)fault)?.HttpRequestError;
        Assert.Equal(isTheIssuer ? null : HttpRequestError.SecureConnectionError, error);
    }
}
