using System.ComponentModel;
using System.Diagnostics;

namespace Lintel.Sidecar.Capture;

/// <summary>One of the iptables programs, such as ip6tables-nft.</summary>
internal sealed class Iptables(string program)
{
    /// <summary>Adds the rules that are not there yet. Returns why it could not, or null.</summary>
    public string? Ensure(IEnumerable<NatRule> rules) =>
        rules
            .Where(rule => Run("-C", rule) is not null)
            .Select(rule => Run(rule.Placement, rule))
            .FirstOrDefault(e => e is not null);

    private string? Run(string command, NatRule rule)
    {
        var start = new ProcessStartInfo(program, ["-w", "10", "-t", "nat", command, rule.Chain, .. rule.Specification])
        {
            RedirectStandardError = true,

            // The legacy programs lock a file in /run, which may be read-only. Init containers run one at a time anyway.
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
