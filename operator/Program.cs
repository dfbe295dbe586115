using k8s.Exceptions;
using Lintel.Operator;
using Lintel.Operator.Injection;
using Lintel.Operator.Kube;

// The host handles SIGTERM itself.
return await OperatorCommand.Create(RunAsync).Parse(args).InvokeAsync(new() { ProcessTerminationTimeout = null });

static async Task<int> RunAsync(OperatorSettings settings)
{
    try
    {
        using var client = KubeClient.Create(settings.Kubeconfig);
        var api = new KubeApi(client);
        var sidecar = await ResolveSidecarModeAsync(settings, api);
        await OperatorHost.Build(settings, api, sidecar).RunAsync();
        return 0;
    }
    catch (KubeConfigException fault)
    {
        await Console.Error.WriteLineAsync(
            $"lintel-operator: {ExceptionText.Describe(fault)}\nRun it in a pod, or name a cluster with --kubeconfig."
        );
        return 2;
    }
    catch (Exception fault)
        when (fault is HttpRequestException or KubeApiException or IOException or OperationCanceledException)
    {
        await Console.Error.WriteLineAsync($"lintel-operator: cannot start: {ExceptionText.Describe(fault)}");
        return 1;
    }
}

static async Task<SidecarSettings> ResolveSidecarModeAsync(OperatorSettings settings, KubeApi api)
{
    if (settings.SidecarMode != "auto")
    {
        return settings.Sidecar;
    }

    var version = await api.GetVersionAsync(CancellationToken.None);
    return settings.Sidecar with { Native = SidecarSettings.HasNativeSidecars(version) };
}
