namespace Lintel.Sidecar.Listening;

/// <summary>
/// One port's memory and files. A request that does not fit is refused. A connection with no request in progress makes
/// way for anything new, the longest idle first, so no crowd of those can keep others out.
/// </summary>
/// <param name="connectionBytes">What an idle connection takes.</param>
internal sealed class ClientBudget(Resources limit, int connectionBytes)
{
    private readonly Resources perConnection = new(connectionBytes, Files: 1);

    // The last quarter is kept for connections, so that a newcomer can be told that there is no room.
    private readonly Resources requestLimit = new(limit.Bytes / 4 * 3, limit.Files / 4 * 3);

    // Waiting takes no valid token, so an eighth of the requests' room is kept for those that need not wait.
    private readonly Resources waitingLimit = new(limit.Bytes / 32 * 21, limit.Files / 32 * 21);

    private readonly Lock gate = new();
    private readonly LinkedList<Client> idle = new();
    private Resources inProgress;
    private long shed;

    public int Requests { get; private set; }

    public int Connections => Requests + idle.Count;

    /// <summary>How many connections have been closed to make room.</summary>
    public long Shed => Interlocked.Read(ref shed);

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

    public HeadBudget Heads { get; } = new(Math.Clamp(limit.Bytes / 12, 1 << 20, 32 << 20));

    public void Add(Client client)
    {
        lock (gate)
        {
            idle.AddLast(client.IdlePlace);
        }

        MakeRoom();
    }

    /// <summary>Counts a request as in progress, or adds to what it holds.</summary>
    public bool TryAdmit(Client client, Resources more)
    {
        lock (gate)
        {
            var isFirst = !client.IsAdmitted;
            var cost = isFirst ? perConnection + more : more;
            var wasShed = isFirst && client.IdlePlace.List is null;
            if (wasShed || !(inProgress + cost).FitsIn(requestLimit))
            {
                return false;
            }

            if (isFirst)
            {
                idle.Remove(client.IdlePlace);
                Requests++;
            }

            client.Held += cost;
            inProgress += cost;
            if (Total.FitsIn(limit))
            {
                return true;
            }
        }

        MakeRoom();
        return true;
    }

    /// <summary>Ends any request in progress, and puts the connection last among the idle.</summary>
    public void Release(Client client)
    {
        lock (gate)
        {
            if (TakeOut(client))
            {
                idle.AddLast(client.IdlePlace);
            }
        }
    }

    public void Remove(Client client)
    {
        lock (gate)
        {
            TakeOut(client);
        }
    }

    public void CountShed() => Interlocked.Increment(ref shed);

    private Resources Total => inProgress + new Resources(perConnection.Bytes * idle.Count, idle.Count);

    /// <returns>False when the client is no longer counted.</returns>
    private bool TakeOut(Client client)
    {
        if (client.IsAdmitted)
        {
            inProgress -= client.Held;
            client.Held = default;
            Requests--;
            return true;
        }

        var isIdle = client.IdlePlace.List is not null;
        if (isIdle)
        {
            idle.Remove(client.IdlePlace);
        }

        return isIdle;
    }

    // Outside the lock, since closing a connection runs its continuations.
    private void MakeRoom()
    {
        while (TakeExcess() is { } client)
        {
            client.Shed();
        }
    }

    private Client? TakeExcess()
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
