using System.Net;

namespace Lintel.Operator.Tests.Kube;

public sealed class OwnedSecretsTests(LabCluster cluster)
{
    [Fact]
    public async Task UnchangedFiles_AreNotWritten_AndAStaleWriteIsRefused()
    {
        var ns = await cluster.NewNamespaceAsync();
        await ns.CreateLoginAsync("owner");
        KubeObject[] owners = [await ns.GetAsync(ApiResource.Secrets, "owner")];
        var secrets = new OwnedSecrets(cluster.Api);
        var key = new ObjectKey(ns.Name, "made");
        await secrets.WriteAsync(key, null, new() { ["file"] = "one" }, owners, default);
        var stale = await ns.FindAsync(ApiResource.Secrets, "made");

        // From here on, any write based on what was read must conflict.
        await ns.PatchAsync(ApiResource.Secrets, "made", "metadata: {labels: {moved: along}}");
        await secrets.WriteAsync(key, stale, new() { ["file"] = "one" }, owners, default);

        var conflict = await Assert.ThrowsAsync<KubeApiException>(() =>
            secrets.WriteAsync(key, stale, new() { ["file"] = "two" }, owners, default)
        );
        Assert.Equal(HttpStatusCode.Conflict, conflict.Status);
    }
}
