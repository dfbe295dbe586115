using System.Text.Json;
using Json.Patch;
using Lintel.Crds.Manifests;
using Lintel.Operator.Injection;

namespace Lintel.Operator.Tests.Injection;

public sealed class InjectorTests
{
    private const string Golden = "tests/Lintel.Operator.Tests/Injection/Golden";
    private const string App = "containers: [{name: app, ports: [{name: http, containerPort: 80}]}]";
    private static readonly InjectionContext Classic = new("shop", new("lintel-sidecar:1", Native: false));
    private static readonly InjectionContext Native = Classic with { Sidecar = Classic.Sidecar with { Native = true } };

    [Theory]
    [InlineData("plain", false)]
    [InlineData("plain", true)]
    [InlineData("crowded", false)]
    [InlineData("crowded", true)]
    [InlineData("limits-only", false)]
    [InlineData("forged", false)]
    [InlineData("job", true)]
    public void OptedInPod_MatchesItsGoldenFile_AndASecondPassChangesNothing(string name, bool native)
    {
        var text = File.ReadAllText(Repository.PathOf($"{Golden}/{name}.yaml"));
        var (pod, context) = (Yaml.Parse(text), native ? Native : Classic);

        var (decision, patch) = Injector.Inject(pod, context);

        var injected = Apply(patch, pod);
        var warnings = string.Concat(Assert.IsType<InjectionPlan>(decision).Warnings.Select(warning => $"# Warning: {warning}\n"));
        Repository.AssertGenerated($"{Golden}/{name}.{(native ? "native" : "classic")}.yaml", warnings + YamlWriter.Write([injected]));
        Assert.True(JsonNode.DeepEquals(Yaml.Parse(text), pod));
        var again = Injector.Inject(injected, context);
        Assert.Equal(new Skip(SkipReason.AlreadyInjected), again.Decision);
        Assert.Empty(again.Patch);
    }

    [Theory]
    [InlineData("lintel.dev/prot: http", App, "UnknownAnnotation", "lintel.dev/prot")]
    [InlineData("lintel.dev/capture: tproxy", App, "BadValue", "use redirect")]
    [InlineData("lintel.dev/log-level: loud", App, "BadValue", "debug or info")]
    [InlineData("lintel.dev/auth-config: $(HOME)", App, "BadValue", "lintel.dev/auth-config")]
    [InlineData("lintel.dev/auth-config: ''", App, "BadValue", "lintel.dev/auth-config")]
    [InlineData("lintel.dev/auth-config: other/default", App, "AuthConfigElsewhere", "other/default")]
    [InlineData("lintel.dev/port: htp", App, "UnknownPort", "80 (http)")]
    [InlineData("lintel.dev/port: '0'", App, "UnknownPort", "\"0\"")]
    [InlineData("lintel.dev/port: '65536'", App, "UnknownPort", "65536")]
    [InlineData("lintel.dev/port: '14081'", App, "PortClash", "14081")]
    [InlineData("", "containers: [{name: app}]", "UnknownPort", "none")]
    [InlineData("", "containers: [{name: app, ports: [{containerPort: 53, protocol: UDP}]}]", "UnknownPort", "none")]
    [InlineData("", "containers: [{name: app, ports: [{containerPort: 80}, {containerPort: 81}]}]", "UnknownPort", "80, 81")]
    [InlineData("", "containers: [{name: app, ports: [{containerPort: 80}, {containerPort: 14082}]}]", "PortClash", "14082")]
    [InlineData("", App + ", hostNetwork: true", "HostNetwork", "spec.hostNetwork")]
    [InlineData("", App + ", os: {name: windows}", "NotLinux", "Linux")]
    [InlineData("", App + ", restartPolicy: Never", "NeverCompletes", "1.29")]
    [InlineData("", App + ", restartPolicy: OnFailure", "NeverCompletes", "1.29")]
    [InlineData("", App + ", initContainers: [{name: lintel}]", "NameTaken", "lintel")]
    [InlineData("", App + ", volumes: [{name: lintel-auth}]", "NameTaken", "lintel-auth")]
    [InlineData("", "containers: [{name: app, volumeMounts: [{name: lintel-auth}]}]", "NameTaken", "lintel-auth")]
    public void PodThatCannotBeGuarded_IsRefusedWithTheReason(string annotation, string spec, string reason, string mentions)
    {
        var pod = Yaml.Parse($"{{metadata: {{annotations: {{lintel.dev/inject: 'true', {annotation}}}}}, spec: {{{spec}}}}}");

        var (decision, patch) = Injector.Inject(pod, Classic);

        var refusal = Assert.IsType<Refusal>(decision);
        Assert.Equal(reason, refusal.Reason.ToString());
        Assert.Contains(mentions, refusal.Message);
        Assert.Empty(patch);
    }

    [Theory]
    [InlineData("null", false, "NotOptedIn")]
    [InlineData("null", true, "injected")]
    [InlineData("{labels: {lintel.dev/inject: 'true'}}", false, "injected")]
    [InlineData("{labels: {lintel.dev/inject: 'false'}}", true, "OptedOut")]
    [InlineData("{annotations: {lintel.dev/inject: 'false'}}", true, "OptedOut")]
    [InlineData("{annotations: {lintel.dev/inject: 'yes'}}", false, "BadValue")]
    [InlineData("{annotations: {lintel.dev/injct: 'true'}}", false, "UnknownAnnotation")]
    [InlineData("{annotations: {lintel.dev/inject: 'true'}, labels: {lintel.dev/inject: 'false'}}", false, "BadValue")]
    public void OptIn_FollowsThePodBeforeItsNamespace(string metadata, bool namespaceOptedIn, string expected)
    {
        var pod = Yaml.Parse($"{{metadata: {metadata}, spec: {{{App}}}}}");

        var (decision, patch) = Injector.Inject(pod, Classic with { NamespaceOptedIn = namespaceOptedIn });

        Assert.Equal(expected, decision switch { Skip skip => $"{skip.Reason}", Refusal refusal => $"{refusal.Reason}", _ => "injected" });
        Assert.Equal(expected == "injected" ? 2 : 1, Apply(patch, pod)["spec"].Items("containers").Count());
    }

    [Fact]
    public void CopyOfAPodInjectedTheOtherWay_GetsOneSidecar()
    {
        var pod = Yaml.Parse($"{{metadata: {{labels: {{lintel.dev/inject: 'true'}}}}, spec: {{{App}}}}}");
        var copy = Apply(Injector.Inject(pod, Classic).Patch, pod);

        var injected = Apply(Injector.Inject(copy, Native).Patch, copy);

        Assert.True(JsonNode.DeepEquals(Apply(Injector.Inject(pod, Native).Patch, pod)["spec"], injected["spec"]));
    }

    [Theory]
    [InlineData("v1.20.2", false)]
    [InlineData("1.28", false)]
    [InlineData("v1.29.0-gke.1+x", true)]
    [InlineData("1.100", true)]
    public void NativeSidecars_StartAt129(string version, bool native) => Assert.Equal(native, SidecarSettings.HasNativeSidecars(version));

    private static JsonObject Apply(JsonArray patch, JsonObject pod)
    {
        var result = patch.Deserialize<JsonPatch>()!.Apply(pod);
        Assert.Null(result.Error);
        return result.Result!.AsObject();
    }
}
