namespace Lintel.Cluster.Tests.Fixtures;

/// <summary>A namespace that runs examples/quickstart.</summary>
public class Quickstart(TestCluster cluster) : TestNamespace(cluster)
{
    /// <summary>The sample app's Service.</summary>
    public string Url { get; private set; } = "";

    protected virtual string AuthConfig => Example("quickstart/keystone-auth-config.yaml");

    protected virtual string Policy => Example("quickstart/rate-limit-policy.yaml");

    protected virtual string Workload => Example("quickstart/workload.yaml");

    protected override async Task PopulateAsync()
    {
        await ApplyAsync(AuthConfig);
        await ApplyExampleAsync("quickstart/service-catalog-mirror.yaml");
        await ApplyAsync(Policy);
        await WaitForAsync("Ready", "kac/default", "lrlp/sample-app");
        await CreateSampleAppConfigMapAsync();
        await ApplyAsync(Workload);
        await WaitForAsync("Available", "deployment/sample-app");
        Url = await ServiceUrlAsync("sample-app");
    }
}
