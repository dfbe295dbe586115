using System.Text.Json;
using System.Text.Json.Nodes;
using Lintel.Operator.Injection;
using Lintel.Operator.Kube;
using Lintel.Operator.Rendering;

namespace Lintel.Operator.Webhooks;

/// <summary>Decides on a new pod, adding to the injector what only the cluster knows.</summary>
internal sealed partial class InjectionWebhook(
    KubeApi api,
    ClusterState cluster,
    Sharing sharing,
    SidecarSettings sidecar,
    ILogger<InjectionWebhook> log
)
{
    // Before Kubernetes 1.28, an error or a long wait could let an annotated pod in bare.
    private static readonly TimeSpan LookUpDeadline = TimeSpan.FromSeconds(3);

    public async Task<JsonObject> ReviewAsync(JsonObject request, bool namespaceOptedIn, CancellationToken cancel)
    {
        var pod = request["object"]!.AsObject();
        var space = new ObjectKey("", request.Text("namespace"));
        if (!OptInRule.NeedsReview(new PodView(pod), namespaceOptedIn))
        {
            return Admission.Allowed();
        }

        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        deadline.CancelAfter(LookUpDeadline);
        var known = cluster.Namespaces.Find(space)
            ?? await OrNullAsync(api.FindAsync(ApiResource.Namespaces, space, deadline.Token));
        var context = new InjectionContext(space.Name, sidecar)
        {
            NamespaceOptedIn = namespaceOptedIn,
            NamespaceLabels = known?.Labels ?? [],
        };
        var (decision, patch) = Injector.Inject(pod, context);

        // If the API server does not answer, the pod is injected: at worst it waits for a configuration that never comes.
        if (decision is InjectionPlan { AuthConfig: { } key })
        {
            decision = await OrNullAsync(CheckAuthConfigAsync(key, space, deadline.Token)) ?? decision;
        }

        if (decision is Refusal refusal)
        {
            LogRefused(
                space.Name,
                (pod["metadata"]?["name"] ?? pod["metadata"]?["generateName"])?.ToString(),
                refusal.Reason
            );
            return Admission.Denied($"{refusal.Reason}: {refusal.Message}");
        }

        var response = Admission.Allowed();
        if (decision is InjectionPlan plan)
        {
            response["patchType"] = "JSONPatch";
            response["patch"] = Convert.ToBase64String(JsonSerializer.SerializeToUtf8Bytes(patch));
            response["warnings"] = JsonSerializer.SerializeToNode(plan.Warnings);
        }

        return response;
    }

    private static async Task<T?> OrNullAsync<T>(Task<T?> lookUp)
        where T : class
    {
        try
        {
            return await lookUp;
        }
        catch (Exception fault)
            when (fault is KubeApiException or HttpRequestException or IOException or OperationCanceledException)
        {
            return null;
        }
    }

    private async Task<Refusal?> CheckAuthConfigAsync(ObjectKey key, ObjectKey space, CancellationToken cancel)
    {
        var own = key.Namespace == space.Name;
        if (!own && key.Namespace != sharing.Home)
        {
            return new(
                RefusalReason.AuthConfigElsewhere,
                $"{key} is in neither the pod's namespace nor {sharing.Home}: name one that is"
            );
        }

        if (cluster.AuthConfigs.Find(key) is { } cached && (own || sharing.Covers(cached, space.Name)))
        {
            return null;
        }

        // The caches may not yet show what was applied together with the pod.
        if (await api.FindAsync(ApiResource.AuthConfigs, key, cancel) is not { } config)
        {
            return new(
                RefusalReason.AuthConfigMissing,
                $"there is no KeystoneAuthConfig {key}: create it, or name another"
            );
        }

        return own || sharing.Covers(config, await api.FindAsync(ApiResource.Namespaces, space, cancel))
            ? null
            : new(
                RefusalReason.AuthConfigElsewhere,
                $"KeystoneAuthConfig {key} is not shared with {space}: see its namespaceSelector"
            );
    }

    [LoggerMessage(LogLevel.Information, "Refused pod {Namespace}/{Pod}: {Reason}")]
    private partial void LogRefused(string @namespace, string? pod, RefusalReason reason);
}
