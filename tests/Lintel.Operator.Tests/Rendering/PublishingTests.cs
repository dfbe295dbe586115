using Lintel.Crds.Manifests;
using Lintel.Crds.Validation;
using Lintel.Operator.Rendering;
using static Lintel.Operator.Kube.ApiResource;
using static Lintel.Operator.Status.ReadyReason;

namespace Lintel.Operator.Tests.Rendering;

public sealed class PublishingTests(LabCluster cluster)
{
    private const string AuthSecret = "lintel-auth-default";
    private const string PoliciesSecret = "lintel-policies";

    [Fact]
    public async Task AuthConfig_IsPublishedAsItWasWritten_WithOnlyTheSecretItNames()
    {
        var ns = await cluster.NewNamespaceAsync();
        await ns.CreateLoginAsync("login");
        await ns.CreateLoginAsync("unrelated");
        await ns.CreateAuthConfigAsync("default", "login");

        var ready = await ns.WaitForConditionAsync(AuthConfigs, "default", Published);
        Assert.Equal("True", ready.Text("status"));
        var file = Assert.Single(await ns.FilesAsync(AuthSecret));
        var items = ManifestReader.Read(file.Value, "default.json");
        Assert.Equal(
            [$"KeystoneAuthConfig {ns.Name}/default", $"Secret {ns.Name}/login"],
            items.Select(item => item.ToString())
        );
        var config = await ns.GetAsync(AuthConfigs, "default");
        Assert.True(JsonNode.DeepEquals(config.Json["spec"], items[0].Json["spec"]));
        Assert.Empty(ResourceValidator.Validate(items[0]).Problems);
        Assert.Equal("svc-pw", SecretData.From(items[1]).Text("password"));
        Assert.Matches(@"default\s+True\s+Published", await cluster.KubectlAsync("get", "lintel", "-n", ns.Name));
    }

    [Fact]
    public async Task Secret_IsAwaitedInItsOwnNamespace_ThenFollowedThroughRotationAndLoss()
    {
        var ns = await cluster.NewNamespaceAsync();
        var other = await cluster.NewNamespaceAsync();
        await other.CreateLoginAsync("login");
        await ns.CreateAuthConfigAsync("default", "login");
        var missing = await ns.WaitForConditionAsync(AuthConfigs, "default", SecretMissing);
        Assert.Equal("False", missing.Text("status"));
        Assert.StartsWith("spec.keystone.credentialsSecretRef: Secret login was not found", missing.Text("message"));
        Assert.Null(await ns.FindAsync(Secrets, AuthSecret));

        await ns.CreateLoginAsync("login");
        await ns.WaitForConditionAsync(AuthConfigs, "default", Published);
        await ns.PatchAsync(Secrets, "login", "stringData: {password: rotated}");
        async Task<bool> HasRotatedAsync() =>
            (await ns.FilesAsync(AuthSecret))["default.json"].Contains(Convert.ToBase64String("rotated"u8));
        await Eventually.TrueAsync("the new password", HasRotatedAsync);

        await ns.PatchAsync(Secrets, "login", "data: {password: null}");
        var ready = await ns.WaitForConditionAsync(AuthConfigs, "default", SecretInvalid);
        Assert.Contains("password is missing", ready.Text("message"));
        Assert.True(await HasRotatedAsync());
    }

    [Theory]
    [InlineData("spec: {limits: [{name: all, rate: 10/fortnight}]}", "spec.limits[0].rate")]
    [InlineData("spec: {podSelecter: {}}", "podSelector")]
    public async Task BadEdit_IsReported_KeepsTheLastGoodVersion_AndDoesNotBlockOtherPolicies(
        string edit,
        string mentions
    )
    {
        var ns = await cluster.NewNamespaceAsync(LabCluster.Unvalidated);
        await ns.CreatePolicyAsync("first");
        await ns.WaitForConditionAsync(Policies, "first", Published);
        var good = (await ns.FilesAsync(PoliciesSecret))["first.json"];

        await ns.PatchAsync(Policies, "first", edit);
        await ns.CreatePolicyAsync("second");

        var ready = await ns.WaitForConditionAsync(Policies, "first", InvalidSpec);
        Assert.Contains(mentions, ready.Text("message"));
        await ns.WaitForConditionAsync(Policies, "second", Published);
        var files = await ns.FilesAsync(PoliciesSecret);
        Assert.Equal(["first.json", "second.json"], files.Keys);
        Assert.Equal(good, files["first.json"]);
    }

    [Fact]
    public async Task DeletedResources_HaveTheirFilesRemoved()
    {
        var ns = await cluster.NewNamespaceAsync();
        await ns.CreateAuthConfigAsync("default");
        await ns.CreatePolicyAsync("first");
        await ns.CreatePolicyAsync("second");
        await ns.WaitForConditionAsync(Policies, "second", Published);
        await ns.WaitForConditionAsync(AuthConfigs, "default", Published);

        await ns.DeleteAsync(Policies, "first");
        await Eventually.TrueAsync("one file", async () =>
            (await ns.FilesAsync(PoliciesSecret)).Keys.SequenceEqual(["second.json"])
        );
        await ns.DeleteAsync(Policies, "second");
        await ns.DeleteAsync(AuthConfigs, "default");

        await Eventually.TrueAsync("no Secrets", async () =>
            await ns.FindAsync(Secrets, PoliciesSecret) is null && await ns.FindAsync(Secrets, AuthSecret) is null
        );
    }

    [Fact]
    public async Task SomeoneElsesSecret_IsLeftAlone_AndItsNameUsedOnceFree()
    {
        var ns = await cluster.NewNamespaceAsync();
        await ns.CreateLoginAsync(AuthSecret);
        var theirs = await ns.GetAsync(Secrets, AuthSecret);
        await ns.CreateAuthConfigAsync("default");

        await ns.WaitForConditionAsync(AuthConfigs, "default", NameTaken);
        Assert.Equal(theirs.ResourceVersion, (await ns.GetAsync(Secrets, AuthSecret)).ResourceVersion);
        await ns.DeleteAsync(Secrets, AuthSecret);
        await ns.WaitForConditionAsync(AuthConfigs, "default", Published);
    }

    [Fact]
    public async Task EditedSecret_IsRestored()
    {
        var ns = await cluster.NewNamespaceAsync();
        await ns.CreatePolicyAsync("first");
        await ns.WaitForConditionAsync(Policies, "first", Published);
        var good = await ns.FilesAsync(PoliciesSecret);

        await ns.PatchAsync(Secrets, PoliciesSecret, "stringData: {first.json: '{}', extra.json: '{}'}");

        await Eventually.TrueAsync("the repair", async () => (await ns.FilesAsync(PoliciesSecret)).SequenceEqual(good));
    }

    [Fact]
    public async Task RefusedWrite_IsReported_AndRetried()
    {
        var ns = await cluster.NewNamespaceAsync();
        var quotas = new ApiResource("api/v1", "resourcequotas");
        await ns.CreateAsync(quotas, "none", "spec: {hard: {secrets: '0'}}");
        await Eventually.TrueAsync("the quota", async () =>
            (await ns.GetAsync(quotas, "none")).Json["status"]?["used"] is not null
        );
        await ns.CreatePolicyAsync("first");

        await ns.WaitForConditionAsync(Policies, "first", WriteRefused);
        await ns.DeleteAsync(quotas, "none");
        await ns.WaitForConditionAsync(Policies, "first", Published);
    }

    [Fact]
    public async Task PolicyPastTheSizeLimit_IsRefusedAlone()
    {
        var ns = await cluster.NewNamespaceAsync();

        // Each expression takes about 65 KB, so the Secret has room for one such policy but not for two.
        var values = string.Join(',', Enumerable.Range(0, 1000).Select(value => $"v{value:D60}"));
        var expressions = Enumerable
            .Range(0, PublishingController.MaxBytes / 100_000 + 1)
            .Select(number => $"{{key: k{number}, operator: In, values: [{values}]}}");
        var selector = $"{{matchExpressions: [{string.Join(',', expressions)}]}}";
        var spec = $"spec: {{limits: [{{name: all, rate: 1/s}}], podSelector: {selector}}}";
        await ns.CreateAsync(Policies, "older", spec);
        await ns.WaitForConditionAsync(Policies, "older", Published);

        await ns.CreateAsync(Policies, "newer", spec);

        await ns.WaitForConditionAsync(Policies, "newer", TooLarge);
        Assert.Equal(["older.json"], (await ns.FilesAsync(PoliciesSecret)).Keys);
    }

    [Fact]
    public async Task LongestName_IsPublished()
    {
        var ns = await cluster.NewNamespaceAsync();
        var name = new string('a', 253);
        await ns.CreateAuthConfigAsync(name);

        await ns.WaitForConditionAsync(AuthConfigs, name, Published);
        var file = Assert.Single(await ns.FilesAsync(RenderedNames.AuthSecret(name)));
        Assert.Contains(name, file.Value);
    }

    [Fact]
    public async Task PolicyEdit_UpdatesThePodsRevisionAnnotation()
    {
        var ns = await cluster.NewNamespaceAsync();
        await ns.CreatePolicyAsync("first");
        await ns.CreatePodAsync(
            "app",
            "{labels: {lintel.dev/inject: 'true'}, annotations: {lintel.dev/auth-config: none}}"
        );

        await ns.PatchAsync(Policies, "first", "spec: {limits: [{name: all, rate: 1/m}]}");

        await ns.WaitForConditionAsync(Policies, "first", Published);
        var revision = $"0.{(await ns.GetAsync(Secrets, PoliciesSecret)).ResourceVersion}";
        await Eventually.TrueAsync("the annotation", async () =>
            (await ns.GetAsync(Pods, "app")).Annotations.GetValueOrDefault("lintel.dev/config-revision") == revision
        );
    }
}
