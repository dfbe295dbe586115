using System.ComponentModel;
using System.Diagnostics;

namespace Lintel.Sidecar.Capture;

/// <summary>One of the iptables programs, such as ip6tables-nft.</summary>
internal sealed class Iptables(string program)
{
    private const string CheckCommand = "-C";
    private const string LockWaitSeconds = "10";

    /// <summary>Adds the rules that are not there yet, and stops at the first that cannot be added.</summary>
    /// <returns>The error; null when every rule is in place.</returns>
    public string? Ensure(IEnumerable<NatRule> rules)
    {
        foreach (var rule in rules)
        {
            var exists = Run(CheckCommand, rule) is null;
            if (exists)
            {
                continue;
            }

            var error = Run(rule.Placement, rule);
            if (error is not null)
            {
                return error;
            }
        }

        return null;
    }

    /// <returns>The error; null on success.</returns>
    private string? Run(string command, NatRule rule)
    {
        string[] arguments = ["-w", LockWaitSeconds, "-t", "nat", command, rule.Chain, .. rule.Specification];
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardError = true,

            // The legacy programs lock a file in /run, which may be read-only. No lock is needed, because init
            // containers run one at a time.
            Environment = { ["XTABLES_LOCKFILE"] = "/dev/null" },
        };
        try
        {
            using var process = Process.Start(start)!;
            var error = process.StandardError.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0 ? null : error.Trim();
        }
        catch (Win32Exception e)
        {
            return e.Message;
        }
    }
}
