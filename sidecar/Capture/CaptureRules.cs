using System.Net;
using System.Net.Sockets;

namespace Lintel.Sidecar.Capture;

/// <summary>One rule of the nat table.</summary>
/// <param name="Placement">The iptables command that adds it: -A for last, -I for first.</param>
internal sealed record NatRule(string Placement, string Chain, IReadOnlyList<string> Specification);

/// <summary>What sends all TCP for the app's port to the sidecar, except the sidecar's own connections from <c>Source</c>.</summary>
internal sealed record CaptureRules(int AppPort, int SidecarPort, IPAddress Source)
{
    public IReadOnlyList<NatRule> For(AddressFamily family)
    {
        string[] redirect = ["-p", "tcp", "--dport", $"{AppPort}", "-j", "REDIRECT", "--to-ports", $"{SidecarPort}"];
        string[] notTheSidecar = family == Source.AddressFamily ? ["!", "-s", $"{Source}"] : [];
        return
        [
            // Last, so that a mesh proxy still gets inbound traffic first. No source is exempt: a peer can claim any.
            new("-A", "PREROUTING", redirect),
            // Every address of the pod's own is routed over lo, and no other host's is. First, so that no rule lets a caller by.
            new("-I", "OUTPUT", ["-o", "lo", .. notTheSidecar, .. redirect]),
        ];
    }
}
