namespace Lintel.Operator.Tests.Webhooks;

public sealed class InjectionWebhookTests(LabCluster cluster)
{
    [Theory]
    [InlineData("{}", "{annotations: {lintel.dev/inject: 'true'}}", "lintel-capture lintel app")]
    [InlineData("{}", "{labels: {lintel.dev/inject: 'true'}}", "lintel-capture lintel app")]
    [InlineData("{lintel.dev/injection: enabled}", "{}", "lintel-capture lintel app")]
    [InlineData("{lintel.dev/injection: enabled}", "{annotations: {lintel.dev/inject: 'false'}}", "app")]
    [InlineData("{}", "{}", "app")]
    public async Task NewPod_IsInjectedOnceIfOptedIn(string namespaceLabels, string metadata, string containers)
    {
        var space = await cluster.NewNamespaceAsync(namespaceLabels);
        await space.CreateAuthConfigAsync("default");

        var spec = (await space.CreatePodAsync("app", metadata)).Json["spec"];

        var names = spec.Items("initContainers")
            .Concat(spec.Items("containers"))
            .Select(container => container.Text("name"));
        Assert.Equal(containers, string.Join(' ', names));
    }

    [Fact]
    public async Task PodAsTheApiServerDefaultedIt_NeedsNoSecondPatch()
    {
        var space = await cluster.NewNamespaceAsync();
        await space.CreateAuthConfigAsync("default");
        var pod = await space.CreatePodAsync("app", "{annotations: {lintel.dev/inject: 'true'}}");
        var image = pod.Json["spec"]!["containers"]![0].Text("image");

        Assert.Empty(Operator.Injection.Injector.Inject(pod.Json, new(space.Name, new(image, Native: false))).Patch);
    }

    [Fact]
    public async Task NamespacesSecurityLevelAndTheChartsPullSecrets_ReachTheInjector()
    {
        var space = await cluster.NewNamespaceAsync(
            "{pod-security.kubernetes.io/enforce: baseline, lintel.dev/injection: enabled}"
        );

        var spec = (await space.CreatePodAsync("app", "{annotations: {lintel.dev/auth-config: none}}")).Json["spec"];

        Assert.Equal(
            ["lintel", "app"],
            spec.Items("initContainers").Concat(spec.Items("containers")).Select(one => one.Text("name"))
        );
        Assert.Equal("registry", spec.Items("imagePullSecrets").Single().Text("name"));
    }

    [Theory]
    [InlineData("lintel.dev/inject: 'true', lintel.dev/auth-config: default/any", "AuthConfigElsewhere")]
    [InlineData("lintel.dev/inject: 'true'", "AuthConfigMissing: there is no KeystoneAuthConfig")]
    [InlineData("lintel.dev/injct: 'true'", "UnknownAnnotation: annotation lintel.dev/injct")]
    public async Task PodThatCannotBeGuarded_IsNotCreated(string annotation, string message)
    {
        var space = await cluster.NewNamespaceAsync();

        var refusal = await Assert.ThrowsAsync<KubeApiException>(() =>
            space.CreatePodAsync("app", $"{{annotations: {{{annotation}}}}}")
        );

        Assert.Contains(message, refusal.Message);
    }
}
