namespace Lintel.Operator.Revocations;

/// <summary>
/// Limits the polls that a replica holds open. When slots run short, each namespace still gets an equal share.
/// </summary>
internal sealed class FollowerSlots(int capacity)
{
    private readonly Lock gate = new();
    private readonly Dictionary<string, int> byNamespace = [];
    private int taken;

    public bool TryTake(string namespaceName)
    {
        lock (gate)
        {
            var held = byNamespace.GetValueOrDefault(namespaceName);
            var namespaceCount = held == 0 ? byNamespace.Count + 1 : byNamespace.Count;
            var share = capacity / namespaceCount;

            // The total may exceed the capacity, but only briefly: a namespace that holds more than its share loses the
            // excess within one heartbeat.
            if (taken >= capacity && held >= share)
            {
                return false;
            }

            byNamespace[namespaceName] = held + 1;
            taken++;
            return true;
        }
    }

    public void Release(string namespaceName)
    {
        lock (gate)
        {
            taken--;
            byNamespace[namespaceName]--;
            if (byNamespace[namespaceName] == 0)
            {
                byNamespace.Remove(namespaceName);
            }
        }
    }
}
