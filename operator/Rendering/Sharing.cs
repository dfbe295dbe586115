using Lintel.Crds.Resources;
using Lintel.Operator.Kube;

namespace Lintel.Operator.Rendering;

/// <summary>Which other namespaces a resource serves. Only one in the operator's namespace serves any.</summary>
internal sealed class Sharing(ClusterState cluster, OperatorSettings settings)
{
    public string Home => settings.Namespace;

    public LabelSelector? SelectorOf(KubeObject resource) =>
        resource.Key.Namespace == Home ? ResourceResolver.SpecOf(resource)?.NamespaceSelector : null;

    public bool Covers(KubeObject resource, KubeObject? space)
    {
        if (
            space is not { IsBeingDeleted: false }
            || space.Key.Name == Home
            || SelectorOf(resource) is not { } selector
        )
        {
            return false;
        }

        // The API server sets this label only from 1.21. Before that anyone could.
        var labels = space.Labels;
        labels["kubernetes.io/metadata.name"] = space.Key.Name;
        return selector.Matches(labels);
    }

    public bool Covers(KubeObject resource, string space) => Covers(resource, cluster.Namespaces.Find(new("", space)));

    public IEnumerable<string> NamespacesOf(KubeObject resource) =>
        SelectorOf(resource) is null
            ? []
            : cluster.Namespaces.All.Where(space => Covers(resource, space)).Select(space => space.Key.Name);
}
