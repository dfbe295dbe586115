using System.Runtime.InteropServices;

namespace Lintel.Sidecar.Listening;

/// <summary>The process's limit on open files. Each connection takes one.</summary>
internal static class OpenFiles
{
    private const int RlimitNofile = 7;

    // Where the limit cannot be asked for, the sidecar runs on someone's own machine.
    private const int AssumedLimit = 10_240;

    /// <summary>Raises the soft limit to the hard one. containerd 2 starts a container at 1,024, and allows far more.</summary>
    /// <returns>The limit now in force.</returns>
    public static int Raise()
    {
        if (!OperatingSystem.IsLinux() || GetLimit(RlimitNofile, out var limit) != 0)
        {
            return AssumedLimit;
        }

        var raised = limit with { Soft = limit.Hard };
        var inForce = SetLimit(RlimitNofile, in raised) == 0 ? raised.Soft : limit.Soft;
        return (int)Math.Min(inForce, int.MaxValue);
    }

    [DllImport("libc", EntryPoint = "getrlimit")]
    private static extern int GetLimit(int resource, out Limit limit);

    [DllImport("libc", EntryPoint = "setrlimit")]
    private static extern int SetLimit(int resource, in Limit limit);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Limit(nuint Soft, nuint Hard);
}
