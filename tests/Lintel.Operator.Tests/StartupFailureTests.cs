using System.Text;
using Microsoft.AspNetCore.Hosting;

namespace Lintel.Operator.Tests;

[Trait("Category", "Unit")]
public sealed class StartupFailureTests
{
    private const string Token = "service-account-token";

    [Fact]
    public async Task ApiServerWithAnUntrustedCertificate_TheErrorGivesTheCause_AndNotTheToken()
    {
        await using var server = await WebServer.StartAsync(
            _ => Task.CompletedTask,
            listen => listen.UseHttps(new TestAuthority().Issue().Load())
        );
        var otherAuthority = Convert.ToBase64String(Encoding.ASCII.GetBytes(new TestAuthority().Certificate));
        using var folder = new ScratchFolder();
        var kubeconfig = folder.Write(
            "kubeconfig",
            $$"""
            current-context: c
            contexts: [{name: c, context: {cluster: c, user: u} }]
            clusters:
              - name: c
                cluster: {server: 'https://127.0.0.1:{{server.Port}}', certificate-authority-data: {{otherAuthority}} }
            users: [{name: u, user: {token: {{Token}} } }]
            """
        );
        var program = Path.Combine(AppContext.BaseDirectory, "lintel-operator");
        string[] arguments = ["--namespace=any", "--sidecar-image=any", "--kubeconfig", kubeconfig];

        var result = await new Command(program, arguments).RunAsync();

        Assert.Equal(1, result.ExitCode);
        Assert.Contains("cannot start: The SSL connection could not be established", result.Error);
        Assert.Contains("The remote certificate", result.Error);
        Assert.DoesNotContain(Token, result.Error);
    }
}
