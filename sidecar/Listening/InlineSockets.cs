namespace Lintel.Sidecar.Listening;

/// <summary>
/// Runs a request on the thread that saw its bytes arrive. That saves several thread switches, and means that no step
/// may block.
/// </summary>
internal static class InlineSockets
{
    private const string InlineCompletionsVariable = "DOTNET_SYSTEM_NET_SOCKETS_INLINE_COMPLETIONS";
    private const string ThreadCountVariable = "DOTNET_SYSTEM_NET_SOCKETS_THREAD_COUNT";
    private const int MaxThreads = 4;
    private const int ReadsBeforeYield = 256;

    [ThreadStatic]
    private static int lastConnection;

    [ThreadStatic]
    private static int consecutiveReads;

    public static bool IsEnabled => Environment.GetEnvironmentVariable(InlineCompletionsVariable) == "1";

    /// <summary>
    /// Call before the first socket is created: the runtime reads these settings then, and only from the environment.
    /// Variables that are already set are not changed.
    /// </summary>
    public static void Enable()
    {
        SetDefault(InlineCompletionsVariable, "1");
        // The default is a thread for each core of the node, in every pod.
        SetDefault(ThreadCountVariable, $"{Math.Min(Environment.ProcessorCount, MaxThreads)}");
    }

    /// <summary>
    /// Counts a read, and says whether the caller should yield the thread. Without yielding, a peer that is always
    /// ready would starve the other connections on it.
    /// </summary>
    public static bool ShouldYield(int connection)
    {
        if (connection != lastConnection)
        {
            lastConnection = connection;
            consecutiveReads = 0;
        }

        consecutiveReads++;
        return consecutiveReads % ReadsBeforeYield == 0;
    }

    private static void SetDefault(string name, string value) =>
        Environment.SetEnvironmentVariable(name, Environment.GetEnvironmentVariable(name) ?? value);
}
