namespace Lintel.Operator.Kube;

/// <summary>Names an object of a known kind. The namespace is empty for a cluster-scoped one.</summary>
internal readonly record struct ObjectKey(string Namespace, string Name)
{
    public static ObjectKey ClusterScoped(string name) => new("", name);

    public override string ToString() => Namespace.Length == 0 ? Name : $"{Namespace}/{Name}";
}
