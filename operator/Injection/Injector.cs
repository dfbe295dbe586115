using System.Text.Json.Nodes;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Injection;

/// <param name="Patch">A JSON Patch; empty unless the decision is an <see cref="InjectionPlan"/>.</param>
internal sealed record InjectionResult(Decision Decision, JsonArray Patch);

/// <summary>Injection as a pure function: it first decides, then patches.</summary>
internal static class Injector
{
    // kubectl read the second, for logs only, before 1.21.
    private static readonly string[] DefaultContainerMarks =
    [
        "kubectl.kubernetes.io/default-container",
        "kubectl.kubernetes.io/default-logs-container",
    ];

    /// <param name="json">A pod or a pod template. It is not changed.</param>
    public static InjectionResult Inject(JsonObject json, InjectionContext context)
    {
        var pod = new PodView(json);
        var decision = InjectionRules.Decide(pod, context);
        if (decision is not InjectionPlan plan)
        {
            return new(decision, []);
        }

        var parts = new SidecarParts(pod, plan, context);
        var patch = new PodPatch(json);
        // First, while the containers are still where the checks were found.
        foreach (var check in pod.Checks)
        {
            if (check.AimsAt(pod.NamesOf(plan.Port)))
            {
                patch.Aim(
                    check,
                    "httpGet",
                    new JsonObject { ["path"] = check.RouteWith(context.HookKey), ["port"] = SidecarPorts.Admin }
                );
            }
            else if (check is { Route: not null, Action: { } action })
            {
                patch.Aim(check, action, check.Declared[action]!);
            }
        }

        foreach (var secret in context.Sidecar.PullSecrets.Distinct())
        {
            patch.AddPullSecret(secret);
        }

        patch.Place("initContainers", parts.InitContainers, SidecarParts.IsContainer);
        patch.Place("containers", parts.Containers, SidecarParts.IsContainer);
        patch.Place("volumes", parts.Volumes, SidecarParts.IsVolume);
        patch.Mark("labels", PodMarks.Injected, "true");
        if (!context.Sidecar.Native && pod.AppContainers.FirstOrDefault() is { } app)
        {
            var chosen = pod.Annotations.GetValueOrDefault(DefaultContainerMarks[0], app.Text("name"));
            foreach (var mark in DefaultContainerMarks.Except(pod.Annotations.Keys))
            {
                patch.Mark("annotations", mark, chosen);
            }
        }

        return new(patch.Operations.Count == 0 ? new Skip(SkipReason.AlreadyInjected) : plan, patch.Operations);
    }
}
