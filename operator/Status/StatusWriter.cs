using System.Text.Json;
using System.Text.Json.Nodes;
using Lintel.Crds;
using Lintel.Crds.Status;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Status;

/// <summary>Sets a resource's Ready condition, and writes only if the status then differs.</summary>
internal sealed partial class StatusWriter(KubeApi api, TimeProvider time, ILogger<StatusWriter> log)
{
    private const string Ready = "Ready";
    private const int LongestMessage = 4096;

    /// <param name="amend">Sets the fields that only this kind has. Those it leaves alone keep their values.</param>
    public async Task ReportAsync<TStatus>(
        ApiResource kind, KubeObject resource, Readiness readiness, Action<TStatus>? amend, CancellationToken cancel)
        where TStatus : ResourceStatus, new()
    {
        var status = resource.Json["status"]?.Deserialize<TStatus>(ResourceJson.Default.Options) ?? new();
        var before = status.Conditions.FirstOrDefault(condition => condition.Type == Ready);
        var holds = readiness.IsReady ? ConditionStatus.True : ConditionStatus.False;
        var now = DateTimeOffset.FromUnixTimeSeconds(time.GetUtcNow().ToUnixTimeSeconds()).UtcDateTime;
        var ready = new Condition
        {
            Type = Ready,
            Status = holds,
            Reason = readiness.Reason.ToString(),
            Message = string.Concat(readiness.Message.EnumerateRunes().Take(LongestMessage)),
            ObservedGeneration = resource.Generation,
            LastTransitionTime = before?.Status == holds ? before.LastTransitionTime : now,
        };
        status.ObservedGeneration = resource.Generation;
        status.Conditions = [ready, .. status.Conditions.Where(condition => condition.Type != Ready)];
        amend?.Invoke(status);

        var written = JsonSerializer.SerializeToNode(status, ResourceJson.Default.Options);
        if (JsonNode.DeepEquals(written, resource.Json["status"]))
            return;
        var updated = resource.Copy();
        updated["status"] = written;
        await api.ReplaceStatusAsync(kind, new KubeObject(updated), cancel);
        LogStatus(kind.Plural, resource.Key, readiness.Reason, ready.Message);
    }

    [LoggerMessage(LogLevel.Information, "{Resource} {Key} is {Reason}: {Detail}")]
    private partial void LogStatus(string resource, ObjectKey key, ReadyReason reason, string detail);
}
