using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using static Lintel.Cluster.Tests.Fixtures.Workloads;

namespace Lintel.Cluster.Tests;

public sealed class SecretTests(Workloads ns) : IClassFixture<Workloads>
{
    [Fact]
    public async Task RotatedLogin_ReachesARunningPod_AndDeletingTheAuthConfigDoesNotOpenIt()
    {
        var good = ns.Example("quickstart/keystone-auth-config.yaml")
            .Replace("name: default", "name: rotated")
            .Replace("keystone-service-user", "rotated");
        await ns.ApplyAsync(good.Replace("username: svc", "username: retired"));
        var address = await ns.StartAsync(Pod("rotated", Serve, ("auth-config", "rotated")));
        var url = $"http://{address}:8080/";
        var alice = await ns.TokenHeaderAsync("alice");
        Assert.Equal(503, (await ns.SendAsync(url, alice)).Status);

        await ns.ApplyAsync(good);
        await Eventually.TrueAsync(
            "the new login",
            async () => (await ns.SendAsync(url, alice)).Status == 200,
            seconds: 120
        );

        await ns.Kubectl("delete", "kac/rotated").OutputAsync();
        await Eventually.TrueAsync("the clean-up", async () =>
            await ns.Kubectl("get", "secret/lintel-auth-rotated", "--ignore-not-found").OutputAsync() == ""
        );
        await ns.Kubectl("label", "pod/rotated", "refresh=now").OutputAsync();
        await ns.AssertGuardedAsync(address);
        Assert.Equal(0, (int)(await ns.StatusAsync("rotated", "lintel"))!["restartCount"]!);
    }

    [Fact]
    public async Task SharedAuthConfig_GuardsAPod_WithoutItsCredentials()
    {
        var selector = $"spec:\n  namespaceSelector: {{matchLabels: {{kubernetes.io/metadata.name: {ns.Name}}}}}";
        var shared = ns.Example("quickstart/keystone-auth-config.yaml")
            .Replace("name: default", $"name: {ns.Name}")
            .Replace("keystone-service-user", ns.Name)
            .Replace("spec:", selector);
        Task InOperatorNamespaceAsync(string verb) =>
            ns.Cluster.Kubectl(["-n", TestCluster.OperatorNamespace, verb, "-f", "-"], shared).OutputAsync();
        await InOperatorNamespaceAsync("apply");

        var pod = Pod("shared", Serve, ("auth-config", $"{TestCluster.OperatorNamespace}/{ns.Name}"));
        await ns.AssertGuardedAsync(await ns.StartAsync(pod));

        const string DecodedData = "go-template={{range .data}}{{base64decode .}}{{end}}";
        var secret = $"secret/lintel-shared-auth-{ns.Name}";
        var copy = await ns.Kubectl("get", secret, "-o", DecodedData).OutputAsync();
        Assert.Contains(ns.Cluster.Keystone.AuthUrl, copy);
        Assert.DoesNotContain("svc-pw", copy);
        await InOperatorNamespaceAsync("delete");
    }

    [Fact]
    public async Task TlsSecret_IsServed_AndRenewedWithNoRestart()
    {
        var first = await IssueAsync();
        var address = await ns.StartAsync(Pod("tls", Serve, ("tls-secret", "tls")));
        var url = $"https://{address}:8080/";
        Assert.Equal("401", await StatusAsync(first));

        var second = await IssueAsync();
        Assert.NotEqual(first, second);
        // Any change to the pod makes the kubelet refresh its mounts, without waiting for its next sync.
        await ns.Kubectl("label", "pod/tls", "refresh=now").OutputAsync();

        await Eventually.TrueAsync("the renewal", async () => await StatusAsync(second) == "401", seconds: 150);
        Assert.Equal("000", await StatusAsync(first));
        Assert.Equal(0, (int)(await ns.StatusAsync("tls", "lintel"))!["restartCount"]!);

        async Task<string> StatusAsync(string pin)
        {
            string[] curl = ["curl", "-sk", "-m", "30", "--pinnedpubkey", pin, "-o", "/dev/null", "-w", "%{http_code}"];
            var result = await ns.Kubectl(["exec", "deployment/client", "--", .. curl, url]).RunAsync();
            return result.Output;
        }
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
        var secret = new
        {
            apiVersion = "v1",
            kind = "Secret",
            type = "kubernetes.io/tls",
            metadata = new { name = "tls" },
            stringData,
        };
        await ns.ApplyAsync(Json(secret).ToJsonString());
        return $"sha256//{Convert.ToBase64String(SHA256.HashData(key.ExportSubjectPublicKeyInfo()))}";
    }
}
