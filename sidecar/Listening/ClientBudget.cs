namespace Lintel.Sidecar.Listening;

/// <summary>
/// One port's budget of memory and file descriptors. A request that does not fit is refused. Idle connections, which
/// have no request in progress, are closed to make room, the longest idle first, so they can never keep others out.
/// </summary>
/// <param name="connectionBytes">The memory that an idle connection uses.</param>
internal sealed class ClientBudget(Resources limit, int connectionBytes)
{
    private const int MinHeadBudget = 1 << 20;
    private const int MaxHeadBudget = 32 << 20;
    private const int MaxClosing = 16;

    private readonly Resources perConnection = new(connectionBytes, Files: 1);

    // Requests may use three quarters. The rest is for connections, so that a new client can still be sent a 503.
    private readonly Resources requestLimit = new(limit.Bytes / 4 * 3, limit.Files / 4 * 3);

    // A request needs no valid token in order to wait. So waiting is allowed only within seven eighths of the request
    // limit (7/8 x 3/4 = 21/32), and the last eighth is for requests that need not wait.
    private readonly Resources waitingLimit = new(limit.Bytes / 32 * 21, limit.Files / 32 * 21);

    private readonly Lock gate = new();

    // The longest idle comes first.
    private readonly LinkedList<Client> idle = new();
    private Resources inProgress;
    private long shed;
    private int closing;

    /// <summary>How many requests are in progress.</summary>
    public int Requests { get; private set; }

    public int Connections => Requests + idle.Count;

    /// <summary>How many connections have been closed to make room.</summary>
    public long Shed => Interlocked.Read(ref shed);

    /// <summary>
    /// Whether many connections that were shed still hold their memory. The thread pool frees it, so accepting and
    /// reading heads must then queue up behind that work, or a flood would fill the heap faster than it is emptied.
    /// </summary>
    public bool IsSheddingBehind => Volatile.Read(ref closing) > MaxClosing;

    public bool HasRoomToWait
    {
        get
        {
            lock (gate)
            {
                return inProgress.FitsIn(waitingLimit);
            }
        }
    }

    public HeadBudget Heads { get; } = new(Math.Clamp(limit.Bytes / 12, MinHeadBudget, MaxHeadBudget));

    private Resources Total => inProgress + new Resources(perConnection.Bytes * idle.Count, idle.Count);

    /// <summary>How many more requests of this cost could wait, the one that asks included.</summary>
    /// <param name="cost">All that an admitted request has reserved, with its connection.</param>
    public long PlacesToWait(Resources cost)
    {
        lock (gate)
        {
            var free = waitingLimit - inProgress + cost;
            return Math.Min(free.Bytes / cost.Bytes, free.Files / cost.Files);
        }
    }

    public void Add(Client client)
    {
        lock (gate)
        {
            idle.AddLast(client.IdleNode);
        }

        MakeRoom();
    }

    /// <summary>Counts a request as in progress, or adds to the reservation of one that already is.</summary>
    public bool TryAdmit(Client client, Resources more)
    {
        lock (gate)
        {
            var isNewRequest = !client.IsAdmitted;
            var cost = isNewRequest ? perConnection + more : more;
            var wasShed = isNewRequest && client.IdleNode.List is null;
            var fits = (inProgress + cost).FitsIn(requestLimit);
            if (wasShed || !fits)
            {
                return false;
            }

            if (isNewRequest)
            {
                idle.Remove(client.IdleNode);
                Requests++;
            }

            client.Reserved += cost;
            inProgress += cost;
            if (Total.FitsIn(limit))
            {
                return true;
            }
        }

        MakeRoom();
        return true;
    }

    /// <summary>Ends any request in progress, and moves the connection to the end of the idle list.</summary>
    public void Release(Client client)
    {
        lock (gate)
        {
            var wasCounted = StopCounting(client);
            if (wasCounted)
            {
                idle.AddLast(client.IdleNode);
            }
        }
    }

    public void Remove(Client client)
    {
        lock (gate)
        {
            StopCounting(client);
        }
    }

    public void BeginShed()
    {
        Interlocked.Increment(ref shed);
        Interlocked.Increment(ref closing);
    }

    public void EndShed() => Interlocked.Decrement(ref closing);

    /// <returns>False when the client had already been shed or removed.</returns>
    private bool StopCounting(Client client)
    {
        if (client.IsAdmitted)
        {
            inProgress -= client.Reserved;
            client.Reserved = default;
            Requests--;
            return true;
        }

        var isIdle = client.IdleNode.List is not null;
        if (isIdle)
        {
            idle.Remove(client.IdleNode);
        }

        return isIdle;
    }

    // Call it outside the lock, because closing a connection runs its continuations.
    private void MakeRoom()
    {
        while (TakeNextToShed() is { } client)
        {
            client.Shed();
        }
    }

    /// <returns>The next connection to shed; null when the budget is met or none is idle.</returns>
    private Client? TakeNextToShed()
    {
        lock (gate)
        {
            if (Total.FitsIn(limit) || idle.First is not { } oldest)
            {
                return null;
            }

            idle.Remove(oldest);
            return oldest.Value;
        }
    }
}
