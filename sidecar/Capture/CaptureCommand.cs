using System.CommandLine;
using System.Net;
using System.Net.Sockets;

namespace Lintel.Sidecar.Capture;

/// <summary>`lintel-sidecar capture`: the init container's work.</summary>
internal static class CaptureCommand
{
    public static Command Create()
    {
        var port = PortOption("--port", "The app's port.");
        var to = PortOption("--to", "The sidecar's inbound port.");
        var source = new Option<IPAddress?>("--source")
        {
            Description = "The loopback address that the sidecar's own connections to the app come from.",
            Required = true,
            CustomParser = result =>
            {
                if (IPAddress.TryParse(result.Tokens[0].Value, out var address) && IsPrivateSource(address))
                {
                    return address;
                }

                result.AddError(
                    "--source must be an address in 127.0.0.0/8 other than 127.0.0.1, which every local caller uses."
                );
                return null;
            },
        };
        var command = new Command(
            "capture",
            "Redirect all TCP for the app's port to the sidecar. Needs NET_ADMIN and NET_RAW."
        )
        {
            port,
            to,
            source,
        };
        command.SetAction(parsed =>
        {
            var rules = new CaptureRules(parsed.GetValue(port), parsed.GetValue(to), parsed.GetValue(source)!);
            return
                Capture(rules, AddressFamily.InterNetwork)
                && (!HasIPv6() || Capture(rules, AddressFamily.InterNetworkV6))
                ? 0
                : 1;
        });
        return command;
    }

    private static Option<int> PortOption(string name, string description) =>
        new(name)
        {
            Description = description,
            Required = true,
            CustomParser = result =>
            {
                if (!ushort.TryParse(result.Tokens[0].Value, out var port) || port == 0)
                {
                    result.AddError($"{name} must be a port from 1 to 65535.");
                }

                return port;
            },
        };

    private static bool IsPrivateSource(IPAddress address) =>
        address.AddressFamily == AddressFamily.InterNetwork
        && IPAddress.IsLoopback(address)
        && !address.Equals(IPAddress.Loopback);

    // ::1 alone counts: a caller inside the pod could go round the sidecar through it.
    private static bool HasIPv6() => File.Exists("/proc/net/if_inet6") && File.ReadLines("/proc/net/if_inet6").Any();

    private static bool Capture(CaptureRules rules, AddressFamily family)
    {
        var (name, tool) = family == AddressFamily.InterNetwork ? ("IPv4", "iptables") : ("IPv6", "ip6tables");
        List<string> failures = [];
        foreach (var program in (string[])[$"{tool}-nft", $"{tool}-legacy"])
        {
            if (new Iptables(program).Ensure(rules.For(family)) is not { } failure)
            {
                Console.WriteLine($"{name} port {rules.AppPort} goes to {rules.SidecarPort} ({program}).");
                return true;
            }

            failures.Add($"  {program}: {failure}");
        }

        Console.Error.WriteLine(
            $"Cannot capture {name} port {rules.AppPort}, so the app would be reachable without the sidecar. "
                + $"This needs NET_ADMIN, NET_RAW and {name} NAT in the node's kernel.\n{string.Join('\n', failures)}"
        );
        return false;
    }
}
