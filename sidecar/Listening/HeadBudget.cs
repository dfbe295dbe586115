namespace Lintel.Sidecar.Listening;

/// <summary>
/// Limits the memory that connections hold outside an admitted request: unfinished request heads, and refusals that the
/// client does not read. A client needs no token to cause either. Over the limit, the connection that has held its
/// bytes longest is closed, so a client that sends and reads promptly always gets through.
/// </summary>
internal sealed class HeadBudget(long limit)
{
    private readonly Lock gate = new();
    private readonly LinkedList<Client> holders = new();
    private long held;

    /// <summary>Sets what a connection holds now. With 0 it leaves the queue.</summary>
    public void Update(Client client, long bytes)
    {
        lock (gate)
        {
            Set(client, bytes);
            if (held <= limit)
            {
                return;
            }
        }

        while (TakeNextToShed() is { } oldest)
        {
            oldest.Shed();
        }
    }

    /// <returns>The next connection to shed; null when the limit is met.</returns>
    private Client? TakeNextToShed()
    {
        lock (gate)
        {
            if (held <= limit)
            {
                return null;
            }

            var oldest = holders.First!.Value;
            Set(oldest, 0);
            return oldest;
        }
    }

    private void Set(Client client, long bytes)
    {
        var isQueued = client.HeadNode.List is not null;
        if (bytes == 0 && isQueued)
        {
            holders.Remove(client.HeadNode);
        }
        else if (bytes > 0 && !isQueued)
        {
            holders.AddLast(client.HeadNode);
        }

        held += bytes - client.HeadBytes;
        client.HeadBytes = bytes;
    }
}
