namespace Lintel.Sidecar.Listening;

/// <summary>
/// Bounds what connections hold outside any admitted request, which takes no token: unfinished heads, and refusals that
/// the client does not read. Past the bound the connection that has held its bytes longest is closed, so a client that
/// sends and reads promptly always gets through.
/// </summary>
internal sealed class HeadBudget(long limit)
{
    private readonly Lock gate = new();
    private readonly LinkedList<Client> holders = new();
    private long held;

    /// <summary>Sets what a connection holds now. With 0 it leaves the queue.</summary>
    public void Hold(Client client, long bytes)
    {
        lock (gate)
        {
            Set(client, bytes);
            if (held <= limit)
            {
                return;
            }
        }

        while (TakeExcess() is { } oldest)
        {
            oldest.Shed();
        }
    }

    private Client? TakeExcess()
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
        var isQueued = client.HeadPlace.List is not null;
        if (bytes == 0 && isQueued)
        {
            holders.Remove(client.HeadPlace);
        }
        else if (bytes > 0 && !isQueued)
        {
            holders.AddLast(client.HeadPlace);
        }

        held += bytes - client.HeadBytes;
        client.HeadBytes = bytes;
    }
}
