namespace Lintel.Sidecar.RateLimiting.InFlight;

/// <summary>Items that take turns. The one that has gone longest without a turn is first.</summary>
internal sealed class Rotation<T>
    where T : class, new()
{
    private readonly Dictionary<UInt128, LinkedListNode<T>> nodes = [];
    private readonly LinkedList<T> order = [];

    public int Count => order.Count;

    public IEnumerable<T> InTurn => order;

    public T? Find(UInt128 id) => nodes.GetValueOrDefault(id)?.Value;

    public T FindOrAdd(UInt128 id)
    {
        if (!nodes.TryGetValue(id, out var node))
        {
            node = order.AddLast(new T());
            nodes.Add(id, node);
        }

        return node.Value;
    }

    public void MoveToBack(UInt128 id)
    {
        order.Remove(nodes[id]);
        order.AddLast(nodes[id]);
    }

    public void Remove(UInt128 id)
    {
        order.Remove(nodes[id]);
        nodes.Remove(id);
    }
}
