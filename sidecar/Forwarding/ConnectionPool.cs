namespace Lintel.Sidecar.Forwarding;

/// <summary>The resting connections to one upstream. It needs no disposal: left alone, it empties itself.</summary>
internal sealed class ConnectionPool(int capacity, TimeProvider clock)
{
    /// <summary>So that a name that has moved to another address is looked up again.</summary>
    public static readonly TimeSpan MaxAge = TimeSpan.FromMinutes(2);

    private static readonly TimeSpan SweepInterval = TimeSpan.FromSeconds(1);

    private readonly Lock gate = new();
    private readonly List<UpstreamConnection> resting = [];
    private bool isSweeping;

    /// <returns>Null when none is fit for use.</returns>
    public UpstreamConnection? Take()
    {
        while (TakeNewest() is { } connection)
        {
            if (connection.IsQuiet())
            {
                return connection;
            }

            connection.Close();
        }

        return null;
    }

    public void Return(UpstreamConnection connection)
    {
        connection.BeginRest();
        if (IsTooOld(connection) || !TryAdd(connection))
        {
            connection.Close();
        }
    }

    private bool IsTooOld(UpstreamConnection connection) => clock.GetElapsedTime(connection.OpenedAt) > MaxAge;

    // The newest is the least likely to meet the end of the upstream's keep-alive.
    private UpstreamConnection? TakeNewest()
    {
        lock (gate)
        {
            if (resting is not [.., var newest])
            {
                return null;
            }

            resting.RemoveAt(resting.Count - 1);
            return newest;
        }
    }

    private bool TryAdd(UpstreamConnection connection)
    {
        lock (gate)
        {
            if (resting.Count >= capacity)
            {
                return false;
            }

            resting.Add(connection);
            if (!isSweeping)
            {
                isSweeping = true;
                _ = SweepUntilEmptyAsync();
            }

            return true;
        }
    }

    private async Task SweepUntilEmptyAsync()
    {
        do
        {
            await Task.Delay(SweepInterval, clock).ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        } while (Sweep());
    }

    /// <returns>Whether any connection still rests.</returns>
    private bool Sweep()
    {
        lock (gate)
        {
            foreach (var unfit in resting.FindAll(connection => IsTooOld(connection) || !connection.IsQuiet()))
            {
                resting.Remove(unfit);
                unfit.Close();
            }

            isSweeping = resting.Count > 0;
            return isSweeping;
        }
    }
}
