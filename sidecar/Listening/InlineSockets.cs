namespace Lintel.Sidecar.Listening;

/// <summary>Runs a request on the thread that saw its bytes arrive. That saves several thread switches, and means that no step may block.</summary>
internal static class InlineSockets
{
    private const string Switch = "DOTNET_SYSTEM_NET_SOCKETS_INLINE_COMPLETIONS";
    private const string Threads = "DOTNET_SYSTEM_NET_SOCKETS_THREAD_COUNT";
    private const int MaxThreads = 4;
    private const int StepsInATurn = 256;

    [ThreadStatic]
    private static (int Connection, int Steps) streak;

    public static bool IsEnabled => Environment.GetEnvironmentVariable(Switch) == "1";

    /// <summary>The runtime takes these from the environment alone, when the first socket is made. What is already set there stays.</summary>
    public static void Enable()
    {
        SetDefault(Switch, "1");
        // The default is a thread for each core of the node, in every pod.
        SetDefault(Threads, $"{Math.Min(Environment.ProcessorCount, MaxThreads)}");
    }

    /// <summary>Counts a read or a write. A peer that is always ready would keep the thread from all others, so a long streak yields.</summary>
    public static bool TurnIsOver(int connection)
    {
        streak = (connection, streak.Connection == connection ? streak.Steps + 1 : 1);
        return streak.Steps % StepsInATurn == 0;
    }

    private static void SetDefault(string name, string value) =>
        Environment.SetEnvironmentVariable(name, Environment.GetEnvironmentVariable(name) ?? value);
}
