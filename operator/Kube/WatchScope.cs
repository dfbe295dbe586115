namespace Lintel.Operator.Kube;

/// <summary>Which objects a cache holds, in all namespaces.</summary>
internal sealed record WatchScope(ApiResource Resource)
{
    public string LabelSelector { get; init; } = "";

    public string FieldSelector { get; init; } = "";

    /// <summary>
    /// The server sends only metadata, so that the cache never holds a Secret's data or a pod's spec.
    /// </summary>
    public bool MetadataOnly { get; init; }

    public string PathWith(string query) =>
        $"{Resource.PathOf()}?labelSelector={Uri.EscapeDataString(LabelSelector)}"
        + $"&fieldSelector={Uri.EscapeDataString(FieldSelector)}&{query}";
}
