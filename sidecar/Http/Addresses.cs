using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace Lintel.Sidecar.Http;

/// <summary>A port on every IPv6 address, and on no IPv4 address.</summary>
internal sealed class V6OnlyEndPoint(int port) : IPEndPoint(IPAddress.IPv6Any, port);

internal static class Addresses
{
    /// <summary>Converts ::ffff:a.b.c.d, which is how a dual-stack socket reports an IPv4 peer, to a.b.c.d.</summary>
    public static IPAddress Unmapped(this IPAddress? address)
    {
        if (address is null)
        {
            return IPAddress.None;
        }

        return address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;
    }

    /// <summary>
    /// The port on every address but IPv4 loopback, which is left to the app. IPv6 is always included where the kernel
    /// supports it, because a pod with no IPv6 address of its own still has a link-local one.
    /// </summary>
    public static IEnumerable<IPEndPoint> External(int port)
    {
        var ownAddresses = NetworkInterface
            .GetAllNetworkInterfaces()
            .SelectMany(link => link.GetIPProperties().UnicastAddresses)
            .Select(unicast => unicast.Address)
            .Distinct();
        var endpoints = ownAddresses.Where(IsExternalIPv4).Select(address => new IPEndPoint(address, port)).ToList();
        if (Socket.OSSupportsIPv6)
        {
            endpoints.Add(new V6OnlyEndPoint(port));
        }

        return endpoints;
    }

    private static bool IsExternalIPv4(IPAddress address) =>
        address.AddressFamily == AddressFamily.InterNetwork && !IPAddress.IsLoopback(address);
}
