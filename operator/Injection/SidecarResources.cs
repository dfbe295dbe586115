using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using k8s.Models;

namespace Lintel.Operator.Injection;

/// <summary>The sidecar's requests and limits: the platform's, with a pod's annotations on top.</summary>
internal static partial class SidecarResources
{
    private static readonly string[] Kinds = ["cpu", "memory"];

    public static IEnumerable<string> Marks => Kinds.SelectMany(kind => new[] { RequestMark(kind), LimitMark(kind) });

    public static Refusal? Check(Dictionary<string, string> annotations)
    {
        if (
            Marks.FirstOrDefault(mark => annotations.TryGetValue(mark, out var value) && !Quantity().IsMatch(value)) is
            { } bad
        )
        {
            return new(
                RefusalReason.BadValue,
                $"annotation {bad} is \"{annotations[bad]}\": use a quantity such as 100m or 128Mi"
            );
        }

        var crossed = Kinds.FirstOrDefault(kind =>
            Exceeds(annotations.GetValueOrDefault(RequestMark(kind)), annotations.GetValueOrDefault(LimitMark(kind)))
        );
        return crossed is null
            ? null
            : new(RefusalReason.BadValue, $"{RequestMark(crossed)} is above {LimitMark(crossed)}: lower it");
    }

    public static JsonObject For(Dictionary<string, string> annotations, JsonObject defaults)
    {
        var resources = defaults.DeepClone().AsObject();
        foreach (var kind in Kinds)
        {
            var request = annotations.GetValueOrDefault(RequestMark(kind));
            var limit = annotations.GetValueOrDefault(LimitMark(kind));
            // The value that the pod sets takes the platform's other one along, where the two would cross.
            var crossed = Exceeds(
                request ?? resources["requests"]?[kind]?.ToString(),
                limit ?? resources["limits"]?[kind]?.ToString()
            );
            if ((request ?? (crossed ? limit : null)) is { } newRequest)
            {
                (resources["requests"] ??= new JsonObject())[kind] = newRequest;
            }

            if ((limit ?? (crossed ? request : null)) is { } newLimit)
            {
                (resources["limits"] ??= new JsonObject())[kind] = newLimit;
            }
        }

        return resources;
    }

    private static string RequestMark(string kind) => $"{PodMarks.Prefix}{kind}-request";

    private static string LimitMark(string kind) => $"{PodMarks.Prefix}{kind}-limit";

    private static bool Exceeds(string? request, string? limit) =>
        request is not null
        && limit is not null
        && new ResourceQuantity(request).ToDecimal() > new ResourceQuantity(limit).ToDecimal();

    [GeneratedRegex(@"\A[0-9]{1,12}(\.[0-9]{1,6})?(m|k|M|G|T|Ki|Mi|Gi|Ti)?\z")]
    private static partial Regex Quantity();
}
