using Lintel.Crds.Resources;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Rendering;

/// <summary>
/// Decides which other namespaces a resource is shared with. Only one in the operator's namespace can be shared.
/// </summary>
internal sealed class Sharing(ClusterState cluster, OperatorSettings settings)
{
    public string Home => settings.Namespace;

    public LabelSelector? SelectorOf(KubeObject resource) =>
        resource.Key.Namespace == Home ? ResourceResolver.SpecOf(resource)?.NamespaceSelector : null;

    public bool Covers(KubeObject resource, KubeObject? ns)
    {
        if (ns is null || ns.IsBeingDeleted || ns.Key.Name == Home)
        {
            return false;
        }

        if (SelectorOf(resource) is not { } selector)
        {
            return false;
        }

        // The API server enforces this label only from 1.21. Before that, anyone could set it to any value.
        var labels = ns.Labels;
        labels["kubernetes.io/metadata.name"] = ns.Key.Name;
        return selector.Matches(labels);
    }

    public bool Covers(KubeObject resource, string ns) => Covers(resource, cluster.FindNamespace(ns));

    public IEnumerable<string> NamespacesOf(KubeObject resource)
    {
        if (SelectorOf(resource) is null)
        {
            return [];
        }

        return cluster.Namespaces.All.Where(ns => Covers(resource, ns)).Select(ns => ns.Key.Name);
    }
}
