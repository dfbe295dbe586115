using System.Runtime.InteropServices;

namespace Lintel.Sidecar.Listening;

/// <summary>The process's limit on open files. Each connection takes one.</summary>
internal static class OpenFiles
{
    private const int RlimitNofile = 7;

    // Used where the limit cannot be read, which happens only on a developer's machine.
    private const int AssumedLimit = 10_240;

    /// <summary>
    /// Raises the soft limit to the hard one. containerd 2 starts a container with a soft limit of 1,024 and a far
    /// higher hard limit.
    /// </summary>
    /// <returns>The limit now in force.</returns>
    public static int RaiseLimit()
    {
        if (!OperatingSystem.IsLinux() || GetLimit(RlimitNofile, out var limit) != 0)
        {
            return AssumedLimit;
        }

        var raised = limit with { Soft = limit.Hard };
        var wasRaised = SetLimit(RlimitNofile, in raised) == 0;
        var inForce = wasRaised ? raised.Soft : limit.Soft;
        return (int)Math.Min(inForce, int.MaxValue);
    }

    [DllImport("libc", EntryPoint = "getrlimit")]
    private static extern int GetLimit(int resource, out Limit limit);

    [DllImport("libc", EntryPoint = "setrlimit")]
    private static extern int SetLimit(int resource, in Limit limit);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Limit(nuint Soft, nuint Hard);
}
