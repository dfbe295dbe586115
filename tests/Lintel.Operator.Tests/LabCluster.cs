using k8s;
using Lintel.Operator.Tests;

[assembly: AssemblyFixture(typeof(LabCluster))]

namespace Lintel.Operator.Tests;

/// <summary>
/// A real API server with the chart installed, started on first use. It has no node, so the operator runs as a local process: on its
/// Service's address, with its Deployment's arguments and its service account's rights.
/// </summary>
public sealed class LabCluster : IAsyncDisposable
{
    public const string Home = "lintel-system";

    /// <summary>Labels for a namespace that the validating webhook passes over, as if its resources were older than the rules.</summary>
    public const string Unvalidated = "{unvalidated: 'true'}";

    private static readonly string Tools = Path.Combine(
        Environment.GetEnvironmentVariable("KUBE_TOOLS")
            ?? $"{Environment.GetEnvironmentVariable("HOME")}/.cache/lintel/kube",
        "bin"
    );

    private readonly ScratchFolder scratch = new();
    private readonly Lazy<Task> started;
    private KeystoneRelay[] relays = [];
    private Kubernetes? client;
    private ServerProcess? process;
    private int namespaces;
    private int relaysTaken;

    public LabCluster() => started = new(StartAsync);

    public string Kubeconfig => scratch.PathOf("cluster/kubeconfig");

    public LabKeystone Keystone { get; } = new();

    public string OperatorLog => process!.Log;

    internal KubeApi Api => new(client!);

    public static Task<CommandResult> RenderChartAsync(params string[] options) =>
        new Command(
            $"{Tools}/helm",
            ["template", "lintel", Repository.PathOf("charts/lintel"), "-n", Home, .. options]
        ).RunAsync();

    /// <summary>A way to Keystone for one test alone. These are the only URLs that the operator may call.</summary>
    public KeystoneRelay TakeRelay() => relays[Interlocked.Increment(ref relaysTaken) - 1];

    public Task<string> HelmAsync(params string[] arguments) => Tool("helm", [.. arguments, "-n", Home]).OutputAsync();

    public async Task InstallAsync()
    {
        var urls = string.Join(',', relays.Select(relay => relay.AuthUrl));
        var values = $"sidecar.imagePullSecrets[0].name=registry,operator.allowedUrls={{{urls}}}";
        await HelmAsync(
            "upgrade",
            "--install",
            "lintel",
            Repository.PathOf("charts/lintel"),
            "--create-namespace",
            "--set",
            values
        );
        var patch = Yaml.Parse(
            "webhooks: [{name: validate.lintel.dev, namespaceSelector: {matchExpressions: [{key: unvalidated, operator: DoesNotExist}]}}]"
        );
        await KubectlAsync("patch", "validatingwebhookconfiguration", "lintel-operator", "-p", patch.ToJsonString());
    }

    public Task<string> KubectlAsync(params string[] arguments) => Tool("kubectl", arguments).OutputAsync();

    public async Task StartOperatorAsync()
    {
        var key = new ObjectKey(Home, "lintel-operator");
        var address = (await Api.FindAsync(new("api/v1", "services"), key, default))!.Json["spec"].Text("clusterIP");
        process = await StartReplicaAsync(address, 8081);
        await AwaitWebhookAsync();
    }

    public async Task<ServerProcess> StartReplicaAsync(string address, int adminPort, params string[] more)
    {
        var deployment = (
            await Api.FindAsync(new("apis/apps/v1", "deployments"), new(Home, "lintel-operator"), default)
        )!.Json;
        var arguments = deployment["spec"]!["template"]!["spec"]!["containers"]![0]!["args"]!
            .AsArray()
            .GetValues<string>();
        var kubeconfig = await WriteOperatorKubeconfigAsync();
        var replica = new ServerProcess(
            new Command(
                Path.Combine(AppContext.BaseDirectory, "lintel-operator"),
                [.. arguments, "--kubeconfig", kubeconfig, "--address", address, $"--admin-port={adminPort}", .. more]
            )
        );
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        try
        {
            await Eventually.TrueAsync("the operator to be ready", () =>
                http.GetAsync($"http://{address}:{adminPort}/readyz")
                    .ContinueWith(
                        response => response.IsCompletedSuccessfully && response.Result.IsSuccessStatusCode,
                        TaskScheduler.Default
                    )
            );
            return replica;
        }
        catch (TimeoutException timeout)
        {
            using (replica)
            {
                throw new InvalidOperationException(replica.Log, timeout);
            }
        }
    }

    /// <summary>The API server takes a moment to notice a new caBundle.</summary>
    public async Task AwaitWebhookAsync()
    {
        Task AwaitRefusalAsync(string mentions, params string[] arguments) =>
            Eventually.TrueAsync("the webhook to answer", async () =>
                (await Tool("kubectl", [.. arguments, "--dry-run=server"]).RunAsync()).Error.Contains(
                    mentions,
                    StringComparison.Ordinal
                )
            );

        await AwaitRefusalAsync("BadValue", "run", "probe", "--image=none", "-l", "lintel.dev/inject=maybe");
        var empty = scratch.Write(
            "empty.yaml",
            "apiVersion: lintel.dev/v1\nkind: RateLimitPolicy\nmetadata: {name: probe}\nspec: {}"
        );
        await AwaitRefusalAsync("denied the request", "create", "--validate=false", "-f", empty);
    }

    public async Task<int> StopOperatorAsync()
    {
        using var stopping = process!;
        process = null;
        await stopping.SignalAsync("TERM");
        return await stopping.ExitCodeAsync();
    }

    public async ValueTask DisposeAsync()
    {
        process?.Dispose();
        client?.Dispose();
        if (started.IsValueCreated)
        {
            await new Command(
                Repository.PathOf("tests/lab/kubernetes/kube-down"),
                scratch.PathOf("cluster")
            ).OutputAsync();
        }

        foreach (var relay in relays)
        {
            await relay.DisposeAsync();
        }

        Keystone.Dispose();
        scratch.Dispose();
    }

    /// <summary>The operator's own namespace, which all tests share.</summary>
    internal TestNamespace AtHome => new(Api, Home);

    internal async Task<TestNamespace> NewNamespaceAsync(string labels = "{}")
    {
        await started.Value;
        var name = $"test-{Interlocked.Increment(ref namespaces)}";
        var space = Yaml.Parse($"metadata: {{name: {name}, labels: {labels}}}");
        await Api.CreateAsync(new("api/v1", "namespaces"), new(space), default);

        // Pods are refused until their service account has its token.
        await Eventually.TrueAsync("the default service account", async () =>
            (await Api.FindAsync(new("api/v1", "serviceaccounts"), new(name, "default"), default))?.Json["secrets"]
                is not null
        );
        return new TestNamespace(Api, name);
    }

    // A cache each: what Helm discovered before the CRDs existed would hide their category from kubectl.
    private Command Tool(string name, string[] arguments) =>
        new($"{Tools}/{name}", arguments)
        {
            Environment = { ["KUBECONFIG"] = Kubeconfig, ["KUBECACHEDIR"] = scratch.PathOf(name) },
        };

    private async Task StartAsync()
    {
        await new Command(Repository.PathOf("tests/lab/kubernetes/kube-up"), scratch.PathOf("cluster")).OutputAsync();
        client = new Kubernetes(KubernetesClientConfiguration.BuildConfigFromConfigFile(Kubeconfig));
        _ = Keystone.Seed;
        relays = await Task.WhenAll(Enumerable.Range(0, 36).Select(_ => KeystoneRelay.StartAsync(Keystone)));
        await InstallAsync();
        await StartOperatorAsync();
    }

    private async Task<string> WriteOperatorKubeconfigAsync()
    {
        var token = "";
        await Eventually.TrueAsync("the operator's token", async () =>
        {
            var account = await Api.FindAsync(new("api/v1", "serviceaccounts"), new(Home, "lintel-operator"), default);
            if (account!.Json.Items("secrets").FirstOrDefault() is { } secret)
            {
                token = OwnedSecrets.FilesOf(
                    await Api.FindAsync(ApiResource.Secrets, new(Home, secret.Text("name")), default)
                )["token"];
            }

            return token != "";
        });
        var config = JsonNode.Parse(await File.ReadAllTextAsync(Kubeconfig))!;
        config["users"]![0]!["user"]!["token"] = token;
        return scratch.Write("operator-kubeconfig", config.ToJsonString());
    }
}
