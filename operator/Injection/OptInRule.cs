namespace Lintel.Operator.Injection;

internal enum OptInState
{
    /// <summary>Neither the pod nor its namespace asks for Lintel.</summary>
    NotOptedIn,

    OptedIn,

    OptedOut,

    /// <summary>Of the pod's annotation and label, one says "true" and the other "false".</summary>
    Conflicting,
}

/// <summary>
/// Decides whether a pod has opted in to Lintel. The pod's own annotation or label wins; without either, its namespace
/// decides. The selectors of the chart's webhooks follow the same rule.
/// </summary>
internal static class OptInRule
{
    /// <param name="labels">The namespace's labels; null if the namespace is not known.</param>
    public static bool IsNamespaceOptedIn(IReadOnlyDictionary<string, string>? labels) =>
        labels?.GetValueOrDefault(PodMarks.NamespaceOptIn) == "enabled";

    /// <summary>A value other than "true" or "false" counts as absent here. The injector refuses such a pod.</summary>
    public static OptInState Evaluate(PodView pod, bool namespaceOptedIn)
    {
        var annotation = pod.Annotations.GetValueOrDefault(PodMarks.Inject);
        var label = pod.Labels.GetValueOrDefault(PodMarks.Inject);
        var optsIn = annotation == "true" || label == "true";
        var optsOut = annotation == "false" || label == "false";

        if (optsIn && optsOut)
        {
            return OptInState.Conflicting;
        }

        if (optsOut)
        {
            return OptInState.OptedOut;
        }

        return optsIn || namespaceOptedIn ? OptInState.OptedIn : OptInState.NotOptedIn;
    }

    /// <summary>Whether the pod must not run without a sidecar. One that says both yes and no must not.</summary>
    public static bool IsOptedIn(PodView pod, bool namespaceOptedIn) =>
        Evaluate(pod, namespaceOptedIn) is OptInState.OptedIn or OptInState.Conflicting;

    /// <summary>
    /// False only for a pod that the injector is sure to skip. Any annotation or label with Lintel's prefix counts,
    /// because it may be a misspelled opt-in.
    /// </summary>
    public static bool NeedsReview(PodView pod, bool namespaceOptedIn) =>
        namespaceOptedIn || pod.Annotations.Keys.Any(PodMarks.HasPrefix) || pod.Labels.Keys.Any(PodMarks.HasPrefix);
}
