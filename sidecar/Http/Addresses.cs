using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace Lintel.Sidecar.Http;

/// <summary>Every IPv6 address and no IPv4 one.</summary>
internal sealed class V6OnlyEndPoint(int port) : IPEndPoint(IPAddress.IPv6Any, port);

internal static class Addresses
{
    /// <summary>A socket that serves both families shows an IPv4 peer as ::ffff:a.b.c.d.</summary>
    public static IPAddress Unmapped(this IPAddress? address) =>
        address is null ? IPAddress.None
        : address.IsIPv4MappedToIPv6 ? address.MapToIPv4()
        : address;

    /// <summary>
    /// The port on every address but IPv4 loopback, which is left to the app. All of IPv6 is taken, since a pod with no IPv6
    /// address of its own still has a link-local one.
    /// </summary>
    public static IEnumerable<IPEndPoint> External(int port) =>
        NetworkInterface
            .GetAllNetworkInterfaces()
            .SelectMany(link => link.GetIPProperties().UnicastAddresses, (_, unicast) => unicast.Address)
            .Distinct()
            .Where(address => address.AddressFamily == AddressFamily.InterNetwork && !IPAddress.IsLoopback(address))
            .Select(address => new IPEndPoint(address, port))
            .Concat(Socket.OSSupportsIPv6 ? [new V6OnlyEndPoint(port)] : []);
}
