using static Lintel.Operator.Kube.ApiResource;

namespace Lintel.Operator.Tests;

public sealed class ExampleTests(LabCluster cluster)
{
    public static TheoryData<string> Folders => [.. Repository.Examples];

    [Theory]
    [MemberData(nameof(Folders))]
    public async Task EachFolder_AppliesAsItIs_AndIsPublishedToSidecars(string folder)
    {
        var space = (await cluster.NewNamespaceAsync()).Name;
        // Its login is tied to a namespace, so its manifests name one.
        if (folder == "service-account-login")
        {
            await cluster.KubectlAsync("create", "namespace", space = "shop");
        }

        var applied = await cluster.KubectlAsync(
            "apply",
            "-o",
            "name",
            "-n",
            space,
            "-f",
            Repository.PathOf($"examples/{folder}")
        );

        var configs = applied
            .Split('\n')
            .Where(name => name.StartsWith("keystoneauthconfig", StringComparison.Ordinal))
            .ToList();
        Assert.NotEmpty(configs);
        foreach (var name in configs.Select(config => config.Split('/')[1]))
        {
            await Eventually.TrueAsync($"{name} to be published", async () =>
                await cluster.Api.FindAsync(Secrets, new(space, $"lintel-auth-{name}"), default) is not null
            );
        }
    }
}
