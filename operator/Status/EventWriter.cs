using System.Text.Json.Nodes;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Status;

/// <summary>Writes the Events that `kubectl describe` shows. One that cannot be written is dropped.</summary>
internal sealed partial class EventWriter(KubeApi api, TimeProvider time, ILogger<EventWriter> log)
{
    private const int MaxMessageLength = 1024;

    public async Task RecordAsync(
        KubeObject resource,
        bool warning,
        string reason,
        string message,
        CancellationToken cancel
    )
    {
        var subject = resource.AsOwner();
        var now = StatusWriter.Now(time);
        subject["namespace"] = resource.Key.Namespace;
        var kubeEvent = new JsonObject
        {
            ["metadata"] = new JsonObject
            {
                ["namespace"] = resource.Key.Namespace,
                ["name"] = $"lintel.{Guid.NewGuid():N}",
            },
            ["involvedObject"] = subject,
            ["type"] = warning ? "Warning" : "Normal",
            ["reason"] = reason,
            ["message"] = string.Concat(message.EnumerateRunes().Take(MaxMessageLength)),
            ["source"] = new JsonObject { ["component"] = "lintel-operator" },
            ["firstTimestamp"] = now,
            ["lastTimestamp"] = now,
            ["count"] = 1,
        };
        try
        {
            await api.CreateAsync(ApiResource.Events, new(kubeEvent), cancel);
        }
        catch (KubeApiException refusal)
        {
            LogDropped(resource.Key, ExceptionText.Describe(refusal));
        }
    }

    [LoggerMessage(LogLevel.Warning, "Dropped an Event about {Key}: {Cause}")]
    private partial void LogDropped(ObjectKey key, string cause);
}
