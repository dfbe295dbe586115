using System.Text.Json.Nodes;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Status;

/// <summary>Writes the Events that `kubectl describe` shows. One that cannot be written is dropped.</summary>
internal sealed partial class EventWriter(KubeApi api, TimeProvider time, ILogger<EventWriter> log)
{
    private const int MaxMessageLength = 1024;

    public async Task TellAsync(KubeObject about, bool warning, string reason, string message, CancellationToken cancel)
    {
        var subject = about.AsOwner();
        var now = StatusWriter.Now(time);
        subject["namespace"] = about.Key.Namespace;
        var told = new JsonObject
        {
            ["metadata"] = new JsonObject
            {
                ["namespace"] = about.Key.Namespace,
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
            await api.CreateAsync(ApiResource.Events, new(told), cancel);
        }
        catch (KubeApiException refusal)
        {
            LogDropped(about.Key, ExceptionText.Describe(refusal));
        }
    }

    [LoggerMessage(LogLevel.Warning, "Dropped an Event about {Key}: {Cause}")]
    private partial void LogDropped(ObjectKey key, string cause);
}
