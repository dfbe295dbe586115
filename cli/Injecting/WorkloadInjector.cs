using System.Text.Json;
using System.Text.Json.Nodes;
using Json.Patch;
using Lintel.Crds.Manifests;
using Lintel.Operator.Injection;
using Lintel.Operator.Kube;

namespace Lintel.Cli.Injecting;

/// <summary>Finds the pod in each manifest and applies the webhook's own patch to it, in place.</summary>
internal sealed class WorkloadInjector(SidecarSettings sidecar, string defaultNamespace, bool optInAll)
{
    // By shape and not by kind, so that other projects' workloads are covered too.
    private static readonly string[][] TemplatePaths =
    [
        ["spec", "template"],
        ["spec", "jobTemplate", "spec", "template"],
        ["template"],
    ];

    /// <summary>A Pod itself, or a workload's pod template.</summary>
    public static JsonObject? PodOf(Manifest manifest) =>
        manifest.Kind == "Pod"
            ? manifest.Json
            : TemplatePaths
                .Select(path => Walk(manifest.Json, path))
                .OfType<JsonObject>()
                .FirstOrDefault(pod => Walk(pod, "spec", "containers") is not null);

    /// <returns>What became of each pod, and where that is.</returns>
    public IEnumerable<(string Subject, Decision Decision)> InjectAll(IReadOnlyList<Manifest> manifests)
    {
        var namespaces = manifests.Where(manifest => manifest.Kind == "Namespace").ToLookup(manifest => manifest.Name);
        foreach (var manifest in manifests)
        {
            if (PodOf(manifest) is not { } pod)
            {
                continue;
            }

            var space = manifest.Namespace == "" ? defaultNamespace : manifest.Namespace;
            var labels = namespaces[space].LastOrDefault()?.Json["metadata"].Map("labels") ?? [];
            var decision = Inject(
                pod,
                new InjectionContext(space, sidecar)
                {
                    NamespaceLabels = labels,
                    NamespaceOptedIn = optInAll || labels.GetValueOrDefault(PodMarks.NamespaceOptIn) == "enabled",
                }
            );
            yield return ($"{manifest.Origin?.PlaceOf("")}: {manifest}", decision);
        }
    }

    private static JsonNode? Walk(JsonNode? node, params string[] path) =>
        path.Aggregate(node, (parent, name) => (parent as JsonObject)?[name]);

    public static IEnumerable<string> Describe(Decision decision, string subject) =>
        decision switch
        {
            Refusal refusal => [$"error: {subject}: {refusal.Reason}: {refusal.Message}"],
            InjectionPlan plan =>
            [
                $"{subject}: injected, guarding port {plan.Port}",
                .. plan.Warnings.Select(warning => $"warning: {subject}: {warning}"),
            ],
            Skip { Reason: SkipReason.NotOptedIn } =>
            [
                $"{subject}: unchanged; annotate its pod with {PodMarks.Inject}: \"true\", or pass --all",
            ],
            Skip { Reason: SkipReason.OptedOut } => [$"{subject}: unchanged; it opts out"],
            _ => [$"{subject}: already injected"],
        };

    private Decision Inject(JsonObject pod, InjectionContext context)
    {
        try
        {
            if (FirstUnquoted(pod) is { } key)
            {
                return new Refusal(RefusalReason.BadValue, $"the value of {key} must be text: put it in quotes");
            }

            var (decision, patch) = Injector.Inject(pod, context);
            var injected = patch.Deserialize<JsonPatch>()!.Apply(pod);
            if (!injected.IsSuccess)
            {
                throw new InvalidOperationException(injected.Error);
            }

            foreach (var (name, value) in injected.Result!.AsObject())
            {
                pod[name] = value?.DeepClone();
            }

            // So that the webhook, too, knows the pod as Lintel's.
            if (optInAll && decision is InjectionPlan)
            {
                (pod["metadata"]!["annotations"] ??= new JsonObject())[PodMarks.Inject] = "true";
            }

            return decision;
        }
        catch (Exception e) when (e is InvalidOperationException or FormatException)
        {
            // The webhook never meets this: the API server has checked the types by then.
            return new Refusal(
                RefusalReason.BadValue,
                "a field of the pod has the wrong type, such as a port or a number of seconds in quotes"
            );
        }

        static string? FirstUnquoted(JsonObject pod) =>
            (Walk(pod, "metadata", "annotations") as JsonObject ?? [])
                .Where(mark => mark.Key.StartsWith(PodMarks.Prefix, StringComparison.Ordinal))
                .FirstOrDefault(mark => mark.Value?.GetValueKind() != JsonValueKind.String)
                .Key;
    }
}
