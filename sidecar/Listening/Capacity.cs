namespace Lintel.Sidecar.Listening;

/// <summary>An amount of the two things that a crowd can use up.</summary>
internal readonly record struct Resources(long Bytes, int Files)
{
    public static Resources operator +(Resources left, Resources right) =>
        new(left.Bytes + right.Bytes, left.Files + right.Files);

    public static Resources operator -(Resources left, Resources right) =>
        new(left.Bytes - right.Bytes, left.Files - right.Files);

    public bool FitsIn(Resources limit) => Bytes <= limit.Bytes && Files <= limit.Files;
}

/// <summary>Shares out the process's memory and files. What is left is for the token cache, Keystone and memcached.</summary>
/// <param name="HeapBytes">In a container, the runtime allows its heap three quarters of the memory limit.</param>
internal sealed record Capacity(long HeapBytes, int Files)
{
    // Without a memory limit the runtime reports the whole node's.
    private const long MaxHeapBytes = 2L << 30;

    public Resources Inbound => new(HeapBytes / 2, Files / 8 * 5);

    public Resources Egress => new(HeapBytes / 8, Files / 8);

    /// <summary>Its own share, so that health and metrics answer whatever happens on the other ports.</summary>
    public Resources Admin => new(4 << 20, Math.Min(Files / 32, 256));

    /// <summary>The connections to the app that may rest.</summary>
    public int AppPoolSize => Math.Min(Files / 32, 256);

    /// <summary>Raises the limit on open files as far as it goes.</summary>
    public static Capacity Claim() =>
        new(Math.Min(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes, MaxHeapBytes), OpenFiles.Raise());
}
