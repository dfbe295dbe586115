using Lintel.Operator.Injection;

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
        var ns = await cluster.NewNamespaceAsync(namespaceLabels);
        await ns.CreateAuthConfigAsync("default");

        var spec = (await ns.CreatePodAsync("app", metadata)).Json["spec"];

        Assert.Equal(containers, string.Join(' ', ContainerNames(spec)));
    }

    [Fact]
    public async Task PodAsTheApiServerDefaultedIt_NeedsNoSecondPatch()
    {
        var ns = await cluster.NewNamespaceAsync();
        await ns.CreateAuthConfigAsync("default");
        var pod = await ns.CreatePodAsync("app", "{annotations: {lintel.dev/inject: 'true'}}");
        var image = pod.Json["spec"]!["containers"]![0].Text("image");

        var context = new InjectionContext(ns.Name, new SidecarSettings(image, Native: false));
        Assert.Empty(Injector.Inject(pod.Json, context).Patch);
    }

    [Fact]
    public async Task NamespacesSecurityLevelAndTheChartsPullSecrets_ReachTheInjector()
    {
        var ns = await cluster.NewNamespaceAsync(
            "{pod-security.kubernetes.io/enforce: baseline, lintel.dev/injection: enabled}"
        );

        var spec = (await ns.CreatePodAsync("app", "{annotations: {lintel.dev/auth-config: none}}")).Json["spec"];

        Assert.Equal(["lintel", "app"], ContainerNames(spec));
        Assert.Equal("registry", spec.Items("imagePullSecrets").Single().Text("name"));
    }

    [Theory]
    [InlineData("lintel.dev/inject: 'true', lintel.dev/auth-config: default/any", "AuthConfigElsewhere")]
    [InlineData("lintel.dev/inject: 'true'", "AuthConfigMissing: there is no KeystoneAuthConfig")]
    [InlineData("lintel.dev/injct: 'true'", "UnknownAnnotation: annotation lintel.dev/injct")]
    public async Task PodThatCannotBeGuarded_IsNotCreated(string annotation, string message)
    {
        var ns = await cluster.NewNamespaceAsync();

        var refusal = await Assert.ThrowsAsync<KubeApiException>(() =>
            ns.CreatePodAsync("app", $"{{annotations: {{{annotation}}}}}")
        );

        Assert.Contains(message, refusal.Message);
    }

    private static IEnumerable<string> ContainerNames(JsonNode? spec) =>
        spec.Items("initContainers").Concat(spec.Items("containers")).Select(container => container.Text("name"));
}
