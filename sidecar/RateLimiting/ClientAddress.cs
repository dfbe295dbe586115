using System.Net;
using Lintel.Crds.Values;
using Lintel.Sidecar.Http;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.RateLimiting;

/// <summary>The client behind the trusted proxies: X-Forwarded-For is read from the right, for as long as each hop is trusted.</summary>
internal sealed class ClientAddress(IEnumerable<Network> trustedProxies)
{
    private readonly IPNetwork[] trusted = [.. trustedProxies.Select(proxy => proxy.Range)];

    public IPAddress Of(Exchange exchange)
    {
        var client = exchange.Peer;
        var hops = IsTrusted(client) ? exchange.Http.Request.Headers["X-Forwarded-For"].ToString().AsSpan() : [];
        while (!hops.IsEmpty && IsTrusted(client))
        {
            var comma = hops.LastIndexOf(',');
            // Some proxies add the port.
            if (!IPEndPoint.TryParse(hops[(comma + 1)..].Trim(), out var hop))
            {
                break;
            }

            client = hop.Address.Unmapped();
            hops = hops[..Math.Max(comma, 0)];
        }

        return client;
    }

    private bool IsTrusted(IPAddress address)
    {
        foreach (var range in trusted)
        {
            if (range.Contains(address))
            {
                return true;
            }
        }

        return false;
    }
}
