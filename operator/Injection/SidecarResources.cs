using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using k8s.Models;

namespace Lintel.Operator.Injection;

/// <summary>The sidecar's requests and limits: the platform's, with a pod's annotations on top.</summary>
internal static partial class SidecarResources
{
    private static readonly string[] Kinds = ["cpu", "memory"];

    public static IEnumerable<string> AnnotationKeys =>
        Kinds.SelectMany(kind => new[] { RequestKey(kind), LimitKey(kind) });

    public static Refusal? Check(Dictionary<string, string> annotations)
    {
        foreach (var key in AnnotationKeys)
        {
            if (annotations.TryGetValue(key, out var value) && !Quantity().IsMatch(value))
            {
                return new(
                    RefusalReason.BadValue,
                    $"annotation {key} is \"{value}\": use a quantity such as 100m or 128Mi"
                );
            }
        }

        foreach (var kind in Kinds)
        {
            var request = annotations.GetValueOrDefault(RequestKey(kind));
            var limit = annotations.GetValueOrDefault(LimitKey(kind));
            if (Exceeds(request, limit))
            {
                return new(RefusalReason.BadValue, $"{RequestKey(kind)} is above {LimitKey(kind)}: lower it");
            }
        }

        return null;
    }

    public static JsonObject For(Dictionary<string, string> annotations, JsonObject defaults)
    {
        var resources = defaults.DeepClone().AsObject();
        foreach (var kind in Kinds)
        {
            var request = annotations.GetValueOrDefault(RequestKey(kind));
            var limit = annotations.GetValueOrDefault(LimitKey(kind));
            var effectiveRequest = request ?? resources["requests"]?[kind]?.ToString();
            var effectiveLimit = limit ?? resources["limits"]?[kind]?.ToString();

            // A request may not exceed its limit, so the value that the pod sets replaces the other default too.
            if (Exceeds(effectiveRequest, effectiveLimit))
            {
                request ??= limit;
                limit ??= request;
            }

            Override(resources, "requests", kind, request);
            Override(resources, "limits", kind, limit);
        }

        return resources;
    }

    private static void Override(JsonObject resources, string section, string kind, string? quantity)
    {
        if (quantity is not null)
        {
            resources[section] ??= new JsonObject();
            resources[section]![kind] = quantity;
        }
    }

    private static string RequestKey(string kind) => $"{PodMarks.Prefix}{kind}-request";

    private static string LimitKey(string kind) => $"{PodMarks.Prefix}{kind}-limit";

    private static bool Exceeds(string? request, string? limit) =>
        request is not null
        && limit is not null
        && new ResourceQuantity(request).ToDecimal() > new ResourceQuantity(limit).ToDecimal();

    [GeneratedRegex(@"\A[0-9]{1,12}(\.[0-9]{1,6})?(m|k|M|G|T|Ki|Mi|Gi|Ti)?\z")]
    private static partial Regex Quantity();
}
