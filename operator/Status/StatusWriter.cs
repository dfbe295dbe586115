using System.Text.Json;
using System.Text.Json.Nodes;
using Lintel.Crds;
using Lintel.Crds.Status;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Status;

/// <summary>
/// Sets some of a resource's conditions, and writes the status only if it then differs. Each new reason is logged and
/// recorded as an Event.
/// </summary>
internal sealed partial class StatusWriter(
    KubeApi api,
    EventWriter events,
    TimeProvider time,
    ILogger<StatusWriter> log
)
{
    private const int MaxMessageLength = 4096;

    public static TStatus StatusOf<TStatus>(KubeObject resource)
        where TStatus : ResourceStatus, new() =>
        resource.Json["status"]?.Deserialize<TStatus>(ResourceJson.Default.Options) ?? new();

    /// <summary>The current time in whole seconds, which is all that Kubernetes stores.</summary>
    public static DateTime Now(TimeProvider time) =>
        DateTimeOffset.FromUnixTimeSeconds(time.GetUtcNow().ToUnixTimeSeconds()).UtcDateTime;

    /// <param name="amend">Sets the fields that only this kind has. Those it leaves alone keep their values.</param>
    public async Task ReportAsync<TStatus>(
        ApiResource kind,
        KubeObject resource,
        Readiness[] findings,
        Action<TStatus>? amend,
        CancellationToken cancel
    )
        where TStatus : ResourceStatus, new()
    {
        var status = StatusOf<TStatus>(resource);
        var newReasons = findings
            .Where(finding => Previous(status, finding)?.Reason != finding.Reason.ToString())
            .ToList();
        status.Conditions = [.. MergeConditions(status, findings, resource.Generation)];
        if (findings.Any(finding => finding.Type == ConditionType.Ready))
        {
            status.ObservedGeneration = resource.Generation;
        }

        amend?.Invoke(status);

        var written = JsonSerializer.SerializeToNode(status, ResourceJson.Default.Options);
        if (JsonNode.DeepEquals(written, resource.Json["status"]))
        {
            return;
        }

        var updated = resource.Copy();
        updated["status"] = written;
        await api.ReplaceStatusAsync(kind, new KubeObject(updated), cancel);
        foreach (var finding in newReasons.DistinctBy(finding => finding.Reason))
        {
            LogStatus(kind.Plural, resource.Key, finding.Reason, finding.Message);
            if (finding.Status != ConditionStatus.Unknown)
            {
                var reason = finding.Reason.ToString();
                await events.RecordAsync(resource, warning: !finding.IsReady, reason, finding.Message, cancel);
            }
        }
    }

    private static Condition? Previous(ResourceStatus status, Readiness finding) =>
        status.Conditions.FirstOrDefault(condition => condition.Type == finding.Type.ToString());

    /// <summary>Each finding replaces the condition of its type. Conditions of other types stay.</summary>
    private IEnumerable<Condition> MergeConditions(ResourceStatus status, Readiness[] findings, long generation) =>
        findings
            .Select(finding => ConditionOf(finding, Previous(status, finding), generation))
            .UnionBy(status.Conditions, condition => condition.Type)
            .OrderBy(condition => condition.Type, StringComparer.Ordinal);

    private Condition ConditionOf(Readiness finding, Condition? before, long generation) =>
        new()
        {
            Type = finding.Type.ToString(),
            Status = finding.Status,
            Reason = finding.Reason.ToString(),
            Message = string.Concat(finding.Message.EnumerateRunes().Take(MaxMessageLength)),
            ObservedGeneration = generation,
            LastTransitionTime = before?.Status == finding.Status ? before.LastTransitionTime : Now(time),
        };

    [LoggerMessage(LogLevel.Information, "{Resource} {Key} is {Reason}: {Detail}")]
    private partial void LogStatus(string resource, ObjectKey key, ReadyReason reason, string detail);
}
