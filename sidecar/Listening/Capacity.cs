namespace Lintel.Sidecar.Listening;

/// <summary>An amount of memory and of file descriptors: the two things that many clients can exhaust.</summary>
internal readonly record struct Resources(long Bytes, int Files)
{
    public static Resources operator +(Resources left, Resources right) =>
        new(left.Bytes + right.Bytes, left.Files + right.Files);

    public static Resources operator -(Resources left, Resources right) =>
        new(left.Bytes - right.Bytes, left.Files - right.Files);

    public bool FitsIn(Resources limit) => Bytes <= limit.Bytes && Files <= limit.Files;
}

/// <summary>
/// Divides the process's memory and file descriptors among its ports. The rest is for the token cache and for the
/// connections to Keystone and memcached.
/// </summary>
/// <param name="HeapBytes">In a container, the runtime allows its heap three quarters of the memory limit.</param>
internal sealed record Capacity(long HeapBytes, int Files)
{
    // Without a memory limit the runtime reports the whole node's.
    private const long MaxHeapBytes = 2L << 30;

    private const int AdminBytes = 4 << 20;
    private const int MaxAdminFiles = 256;
    private const int MaxAppPoolSize = 256;

    public Resources Inbound => new(HeapBytes / 2, Files / 8 * 5);

    public Resources Egress => new(HeapBytes / 8, Files / 8);

    /// <summary>
    /// A separate share, so that health checks and metrics are served whatever happens on the other ports.
    /// </summary>
    public Resources Admin => new(AdminBytes, Math.Min(Files / 32, MaxAdminFiles));

    /// <summary>The maximum number of idle connections to the app.</summary>
    public int AppPoolSize => Math.Min(Files / 32, MaxAppPoolSize);

    /// <summary>Raises the limit on open files as far as allowed, and returns what the process may use.</summary>
    public static Capacity Claim()
    {
        var heapBytes = Math.Min(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes, MaxHeapBytes);
        var files = OpenFiles.RaiseLimit();
        return new Capacity(heapBytes, files);
    }
}
