namespace Lintel.Operator.Revocations;

/// <summary>Bounds the polls that a replica holds open. When they run short, each namespace still gets an equal share.</summary>
internal sealed class FollowerSlots(int capacity)
{
    private readonly Lock gate = new();
    private readonly Dictionary<string, int> byNamespace = [];
    private int taken;

    public bool TryTake(string space)
    {
        lock (gate)
        {
            var held = byNamespace.GetValueOrDefault(space);
            var share = capacity / (byNamespace.Count + (held == 0 ? 1 : 0));
            // Going over is brief: whoever holds more than a share loses the excess within one heartbeat.
            if (taken >= capacity && held >= share)
            {
                return false;
            }

            byNamespace[space] = held + 1;
            taken++;
            return true;
        }
    }

    public void Release(string space)
    {
        lock (gate)
        {
            taken--;
            if (--byNamespace[space] == 0)
            {
                byNamespace.Remove(space);
            }
        }
    }
}
