using static Lintel.Operator.Kube.ApiResource;

namespace Lintel.Operator.Tests;

public sealed class ExampleTests(LabCluster cluster)
{
    public static TheoryData<string> Folders => [.. Repository.Examples];

    [Theory]
    [MemberData(nameof(Folders))]
    public async Task EachFolder_AppliesAsItIs_AndIsPublishedToSidecars(string folder)
    {
        var ns = (await cluster.NewNamespaceAsync()).Name;
        // Its login is tied to a namespace, so its manifests name one.
        if (folder == "service-account-login")
        {
            ns = "shop";
            await cluster.KubectlAsync("create", "namespace", ns);
        }

        var path = Repository.PathOf($"examples/{folder}");
        var applied = await cluster.KubectlAsync("apply", "-o", "name", "-n", ns, "-f", path);

        var configs = applied
            .Split('\n')
            .Where(name => name.StartsWith("keystoneauthconfig", StringComparison.Ordinal))
            .ToList();
        Assert.NotEmpty(configs);
        foreach (var name in configs.Select(config => config.Split('/')[1]))
        {
            await Eventually.TrueAsync($"{name} to be published", async () =>
                await cluster.Api.FindAsync(Secrets, new(ns, $"lintel-auth-{name}"), default) is not null
            );
        }
    }
}
