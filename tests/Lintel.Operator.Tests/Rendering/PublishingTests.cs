using Lintel.Crds.Manifests;
using Lintel.Crds.Validation;
using Lintel.Operator.Rendering;
using static Lintel.Operator.Kube.ApiResource;
using static Lintel.Operator.Status.ReadyReason;

namespace Lintel.Operator.Tests.Rendering;

public sealed class PublishingTests(LabCluster cluster)
{
    private const string Auth = "lintel-auth-default";
    private const string Limits = "lintel-policies";

    [Fact]
    public async Task AuthConfig_IsPublishedAsItWasWritten_WithOnlyTheSecretItNames()
    {
        var space = await cluster.NewNamespaceAsync();
        await space.CreateLoginAsync("login");
        await space.CreateLoginAsync("unrelated");
        await space.CreateAuthConfigAsync("default", "login");

        Assert.Equal("True", (await space.ConditionAsync(AuthConfigs, "default", Published)).Text("status"));
        var items = ManifestReader.Read(Assert.Single(await space.FilesAsync(Auth)).Value, "default.json");
        Assert.Equal(
            [$"KeystoneAuthConfig {space.Name}/default", $"Secret {space.Name}/login"],
            items.Select(item => item.ToString())
        );
        Assert.True(
            JsonNode.DeepEquals((await space.FindAsync(AuthConfigs, "default"))!.Json["spec"], items[0].Json["spec"])
        );
        Assert.Empty(ResourceValidator.Validate(items[0]).Problems);
        Assert.Equal("svc-pw", SecretData.From(items[1]).Text("password"));
        Assert.Matches(@"default\s+True\s+Published", await cluster.KubectlAsync("get", "lintel", "-n", space.Name));
    }

    [Fact]
    public async Task Secret_IsAwaitedInItsOwnNamespace_ThenFollowedThroughRotationAndLoss()
    {
        var space = await cluster.NewNamespaceAsync();
        var other = await cluster.NewNamespaceAsync();
        await other.CreateLoginAsync("login");
        await space.CreateAuthConfigAsync("default", "login");
        var missing = await space.ConditionAsync(AuthConfigs, "default", SecretMissing);
        Assert.Equal("False", missing.Text("status"));
        Assert.StartsWith("spec.keystone.credentialsSecretRef: Secret login was not found", missing.Text("message"));
        Assert.Null(await space.FindAsync(Secrets, Auth));

        await space.CreateLoginAsync("login");
        await space.ConditionAsync(AuthConfigs, "default", Published);
        await space.PatchAsync(Secrets, "login", "stringData: {password: rotated}");
        async Task<bool> HasRotatedAsync() =>
            (await space.FilesAsync(Auth))["default.json"].Contains(Convert.ToBase64String("rotated"u8));
        await Eventually.TrueAsync("the new password", HasRotatedAsync);

        await space.PatchAsync(Secrets, "login", "data: {password: null}");
        Assert.Contains(
            "password is missing",
            (await space.ConditionAsync(AuthConfigs, "default", SecretInvalid)).Text("message")
        );
        Assert.True(await HasRotatedAsync());
    }

    [Theory]
    [InlineData("spec: {limits: [{name: all, rate: 10/fortnight}]}", "spec.limits[0].rate")]
    [InlineData("spec: {podSelecter: {}}", "podSelector")]
    public async Task BadEdit_IsReported_AndHoldsUpNeitherTheLastGoodVersionNorOtherPolicies(
        string edit,
        string mentions
    )
    {
        var space = await cluster.NewNamespaceAsync(LabCluster.Unvalidated);
        await space.CreatePolicyAsync("first");
        await space.ConditionAsync(Policies, "first", Published);
        var good = (await space.FilesAsync(Limits))["first.json"];

        await space.PatchAsync(Policies, "first", edit);
        await space.CreatePolicyAsync("second");

        Assert.Contains(mentions, (await space.ConditionAsync(Policies, "first", InvalidSpec)).Text("message"));
        await space.ConditionAsync(Policies, "second", Published);
        var files = await space.FilesAsync(Limits);
        Assert.Equal(["first.json", "second.json"], files.Keys);
        Assert.Equal(good, files["first.json"]);
    }

    [Fact]
    public async Task DeletedResources_TakeTheirFilesAlong()
    {
        var space = await cluster.NewNamespaceAsync();
        await space.CreateAuthConfigAsync("default");
        await space.CreatePolicyAsync("first");
        await space.CreatePolicyAsync("second");
        await space.ConditionAsync(Policies, "second", Published);
        await space.ConditionAsync(AuthConfigs, "default", Published);

        await space.DeleteAsync(Policies, "first");
        await Eventually.TrueAsync("one file", async () =>
            (await space.FilesAsync(Limits)).Keys.SequenceEqual(["second.json"])
        );
        await space.DeleteAsync(Policies, "second");
        await space.DeleteAsync(AuthConfigs, "default");

        await Eventually.TrueAsync("no Secrets", async () =>
            (await space.FindAsync(Secrets, Limits) ?? await space.FindAsync(Secrets, Auth)) is null
        );
    }

    [Fact]
    public async Task SomeoneElsesSecret_IsLeftAlone_AndItsNameUsedOnceFree()
    {
        var space = await cluster.NewNamespaceAsync();
        await space.CreateLoginAsync(Auth);
        var theirs = (await space.FindAsync(Secrets, Auth))!;
        await space.CreateAuthConfigAsync("default");

        await space.ConditionAsync(AuthConfigs, "default", NameTaken);
        Assert.Equal(theirs.ResourceVersion, (await space.FindAsync(Secrets, Auth))!.ResourceVersion);
        await space.DeleteAsync(Secrets, Auth);
        await space.ConditionAsync(AuthConfigs, "default", Published);
    }

    [Fact]
    public async Task EditedOutput_IsPutBack()
    {
        var space = await cluster.NewNamespaceAsync();
        await space.CreatePolicyAsync("first");
        await space.ConditionAsync(Policies, "first", Published);
        var good = await space.FilesAsync(Limits);

        await space.PatchAsync(Secrets, Limits, "stringData: {first.json: '{}', extra.json: '{}'}");

        await Eventually.TrueAsync("the repair", async () => (await space.FilesAsync(Limits)).SequenceEqual(good));
    }

    [Fact]
    public async Task RefusedWrite_IsReported_AndRetried()
    {
        var space = await cluster.NewNamespaceAsync();
        var quotas = new ApiResource("api/v1", "resourcequotas");
        await space.CreateAsync(quotas, "none", "spec: {hard: {secrets: '0'}}");
        await Eventually.TrueAsync("the quota", async () =>
            (await space.FindAsync(quotas, "none"))!.Json["status"]?["used"] is not null
        );
        await space.CreatePolicyAsync("first");

        await space.ConditionAsync(Policies, "first", WriteRefused);
        await space.DeleteAsync(quotas, "none");
        await space.ConditionAsync(Policies, "first", Published);
    }

    [Fact]
    public async Task PolicyPastTheSizeLimit_IsRefusedAlone()
    {
        var space = await cluster.NewNamespaceAsync();
        var values = string.Join(
            ',',
            Enumerable
                .Range(0, PublishingController.MaxBytes / 100 / 1000 + 1)
                .Select(rule =>
                    $"{{key: k{rule}, operator: In, values: [{string.Join(',', Enumerable.Range(0, 1000).Select(value => $"v{value:D60}"))}]}}"
                )
        );
        var spec = $"spec: {{limits: [{{name: all, rate: 1/s}}], podSelector: {{matchExpressions: [{values}]}}}}";
        await space.CreateAsync(Policies, "older", spec);
        await space.ConditionAsync(Policies, "older", Published);

        await space.CreateAsync(Policies, "newer", spec);

        await space.ConditionAsync(Policies, "newer", TooLarge);
        Assert.Equal(["older.json"], (await space.FilesAsync(Limits)).Keys);
    }

    [Fact]
    public async Task LongestName_IsPublished()
    {
        var space = await cluster.NewNamespaceAsync();
        var name = new string('a', 253);
        await space.CreateAuthConfigAsync(name);

        await space.ConditionAsync(AuthConfigs, name, Published);
        Assert.Contains(name, Assert.Single(await space.FilesAsync(RenderedNames.AuthSecret(name))).Value);
    }

    [Fact]
    public async Task PolicyEdit_TouchesThePod()
    {
        var space = await cluster.NewNamespaceAsync();
        await space.CreatePolicyAsync("first");
        await space.CreatePodAsync(
            "app",
            "{labels: {lintel.dev/inject: 'true'}, annotations: {lintel.dev/auth-config: none}}"
        );

        await space.PatchAsync(Policies, "first", "spec: {limits: [{name: all, rate: 1/m}]}");

        await space.ConditionAsync(Policies, "first", Published);
        var revision = $"0.{(await space.FindAsync(Secrets, Limits))!.ResourceVersion}";
        await Eventually.TrueAsync("the annotation", async () =>
            (await space.FindAsync(Pods, "app"))!.Annotations.GetValueOrDefault("lintel.dev/config-revision")
            == revision
        );
    }
}
