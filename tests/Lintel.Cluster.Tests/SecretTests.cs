using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using static Lintel.Cluster.Tests.Fixtures.Workloads;

namespace Lintel.Cluster.Tests;

public sealed class SecretTests(Workloads space) : IClassFixture<Workloads>
{
    [Fact]
    public async Task RotatedLogin_ReachesARunningPod_AndDeletingTheAuthConfigDoesNotOpenIt()
    {
        var good = space
            .Example("quickstart/keystone-auth-config.yaml")
            .Replace("name: default", "name: rotated")
            .Replace("keystone-service-user", "rotated");
        await space.ApplyAsync(good.Replace("username: svc", "username: retired"));
        var address = await space.StartAsync(Pod("rotated", Serve, ("auth-config", "rotated")));
        var url = $"http://{address}:8080/";
        var alice = await space.TokenHeaderAsync("alice");
        Assert.Equal(503, (await space.SendAsync(url, alice)).Status);

        await space.ApplyAsync(good);
        await Eventually.TrueAsync("the new login", async () => (await space.SendAsync(url, alice)).Status == 200, 120);

        await space.Kubectl("delete", "kac/rotated").OutputAsync();
        await Eventually.TrueAsync("the clean-up", async () =>
            await space.Kubectl("get", "secret/lintel-auth-rotated", "--ignore-not-found").OutputAsync() == ""
        );
        await space.Kubectl("label", "pod/rotated", "refresh=now").OutputAsync();
        await space.AssertGuardedAsync(address);
        Assert.Equal(0, (int)(await space.StatusAsync("rotated", "lintel"))!["restartCount"]!);
    }

    [Fact]
    public async Task SharedAuthConfig_GuardsAPod_WithoutItsCredentials()
    {
        var selector = $"spec:\n  namespaceSelector: {{matchLabels: {{kubernetes.io/metadata.name: {space.Name}}}}}";
        var shared = space
            .Example("quickstart/keystone-auth-config.yaml")
            .Replace("name: default", $"name: {space.Name}")
            .Replace("keystone-service-user", space.Name)
            .Replace("spec:", selector);
        Task AtHomeAsync(string verb) =>
            space.Cluster.Kubectl(["-n", TestCluster.OperatorNamespace, verb, "-f", "-"], shared).OutputAsync();
        await AtHomeAsync("apply");

        var pod = Pod("shared", Serve, ("auth-config", $"{TestCluster.OperatorNamespace}/{space.Name}"));
        await space.AssertGuardedAsync(await space.StartAsync(pod));

        var copy = await space
            .Kubectl(
                "get",
                $"secret/lintel-shared-auth-{space.Name}",
                "-o",
                "go-template={{range .data}}{{base64decode .}}{{end}}"
            )
            .OutputAsync();
        Assert.Contains(space.Cluster.Keystone.AuthUrl, copy);
        Assert.DoesNotContain("svc-pw", copy);
        await AtHomeAsync("delete");
    }

    [Fact]
    public async Task TlsSecret_IsServed_AndRenewedWithNoRestart()
    {
        var first = await IssueAsync();
        var url = $"https://{await space.StartAsync(Pod("tls", Serve, ("tls-secret", "tls")))}:8080/";
        Assert.Equal("401", await StatusAsync(first));

        var second = await IssueAsync();
        Assert.NotEqual(first, second);
        // Any change to the pod spares the wait for the kubelet's next sync.
        await space.Kubectl("label", "pod/tls", "refresh=now").OutputAsync();

        await Eventually.TrueAsync("the renewal", async () => await StatusAsync(second) == "401", 150);
        Assert.Equal("000", await StatusAsync(first));
        Assert.Equal(0, (int)(await space.StatusAsync("tls", "lintel"))!["restartCount"]!);

        async Task<string> StatusAsync(string pin) =>
            (
                await space
                    .Kubectl(
                        "exec",
                        "deployment/client",
                        "--",
                        "curl",
                        "-sk",
                        "-m",
                        "30",
                        "--pinnedpubkey",
                        pin,
                        "-o",
                        "/dev/null",
                        "-w",
                        "%{http_code}",
                        url
                    )
                    .RunAsync()
            ).Output;
    }

    /// <summary>Puts a new certificate into the Secret, and returns curl's pin for its key.</summary>
    private async Task<string> IssueAsync()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var now = TimeProvider.System.GetUtcNow();
        using var certificate = new CertificateRequest("CN=app", key, HashAlgorithmName.SHA256).CreateSelfSigned(
            now,
            now.AddDays(1)
        );
        var stringData = new Dictionary<string, string>
        {
            ["tls.crt"] = certificate.ExportCertificatePem(),
            ["tls.key"] = key.ExportPkcs8PrivateKeyPem(),
        };
        await space.ApplyAsync(
            Json(
                    new
                    {
                        apiVersion = "v1",
                        kind = "Secret",
                        type = "kubernetes.io/tls",
                        metadata = new { name = "tls" },
                        stringData,
                    }
                )
                .ToJsonString()
        );
        return $"sha256//{Convert.ToBase64String(SHA256.HashData(key.ExportSubjectPublicKeyInfo()))}";
    }
}
