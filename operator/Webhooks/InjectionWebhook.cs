using System.Text.Json;
using System.Text.Json.Nodes;
using Lintel.Operator.Injection;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Webhooks;

/// <summary>Answers the API server's AdmissionReview of a new pod.</summary>
internal sealed partial class InjectionWebhook(KubeApi api, ClusterState cluster, SidecarSettings sidecar, ILogger<InjectionWebhook> log)
{
    public async Task<IResult> ReviewAsync(JsonObject review, bool namespaceOptedIn, CancellationToken cancel)
    {
        if (review["request"] is not JsonObject request || request["object"] is not JsonObject pod)
            return Results.Text("The body must be an AdmissionReview of a pod.", statusCode: StatusCodes.Status400BadRequest);

        var context = new InjectionContext(request.Text("namespace"), sidecar) { NamespaceOptedIn = namespaceOptedIn };
        var (decision, patch) = Injector.Inject(pod, context);
        if (decision is InjectionPlan { AuthConfig: { } key } && await IsMissingAsync(key, cancel))
        {
            decision = new Refusal(
                RefusalReason.AuthConfigMissing,
                $"there is no KeystoneAuthConfig {key}: create it, or name another in {PodMarks.AuthConfig}");
        }

        var response = new JsonObject { ["uid"] = request.Text("uid"), ["allowed"] = decision is not Refusal };
        if (decision is Refusal refusal)
        {
            LogRefused(context.Namespace, (pod["metadata"]?["name"] ?? pod["metadata"]?["generateName"])?.ToString(), refusal.Reason);
            response["status"] = new JsonObject { ["code"] = 403, ["message"] = $"{refusal.Reason}: {refusal.Message}" };
        }
        else if (decision is InjectionPlan plan)
        {
            response["patchType"] = "JSONPatch";
            response["patch"] = Convert.ToBase64String(JsonSerializer.SerializeToUtf8Bytes(patch));
            response["warnings"] = JsonSerializer.SerializeToNode(plan.Warnings);
        }

        return Results.Json(new { apiVersion = "admission.k8s.io/v1", kind = "AdmissionReview", response });
    }

    private async Task<bool> IsMissingAsync(ObjectKey key, CancellationToken cancel)
    {
        if (cluster.AuthConfigs.Find(key) is not null)
            return false;
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        deadline.CancelAfter(TimeSpan.FromSeconds(3));
        try
        {
            // The cache may not yet show one that was applied together with the pod.
            return await api.FindAsync(ApiResource.AuthConfigs, key, deadline.Token) is null;
        }
        catch (Exception fault) when (fault is KubeApiException or HttpRequestException or OperationCanceledException)
        {
            // An error or a long wait here could let the pod in bare. Injected, it only waits for its configuration.
            return false;
        }
    }

    [LoggerMessage(LogLevel.Information, "Refused pod {Namespace}/{Pod}: {Reason}")]
    private partial void LogRefused(string @namespace, string? pod, RefusalReason reason);
}
