using System.Globalization;
using System.Net;

namespace Lintel.Keystone.Http;

/// <summary>
/// The environment's proxy, with no_proxy interpreted as curl and Go do. .NET supports neither CIDR ranges nor * in it.
/// </summary>
public sealed class EnvironmentProxy(IWebProxy proxy, string noProxy) : IWebProxy
{
    private readonly string[] entries = noProxy.Split(
        [',', ' ', '\t', '\r', '\n'],
        StringSplitOptions.RemoveEmptyEntries
    );

    public static EnvironmentProxy Default { get; } = new(HttpClient.DefaultProxy, ReadNoProxy());

    public ICredentials? Credentials
    {
        get => proxy.Credentials;
        set => throw new NotSupportedException("The proxy's credentials come from its URL.");
    }

    public Uri? GetProxy(Uri destination) => IsBypassed(destination) ? null : proxy.GetProxy(destination);

    public bool IsBypassed(Uri host) => entries.Any(entry => Covers(entry, host)) || proxy.IsBypassed(host);

    // curl prefers one spelling and Go the other. A host that is listed in either bypasses the proxy.
    private static string ReadNoProxy() =>
        $"{Environment.GetEnvironmentVariable("no_proxy")},{Environment.GetEnvironmentVariable("NO_PROXY")}";

    private static bool Covers(string entry, Uri url)
    {
        if (entry == "*")
        {
            return true;
        }

        var port = string.Create(CultureInfo.InvariantCulture, $":{url.Port}");
        // The last group of an IPv6 address without brackets is not a port.
        var isBareAddress = !entry.StartsWith('[') && IPAddress.TryParse(entry, out _);
        var hasSamePort = !isBareAddress && entry.EndsWith(port, StringComparison.Ordinal);
        var host = hasSamePort ? entry[..^port.Length] : entry;
        return IPAddress.TryParse(url.IdnHost, out var address)
            ? CoversAddress(host, address)
            : CoversName(host, url.IdnHost);
    }

    private static bool CoversAddress(string entry, IPAddress address)
    {
        if (IPNetwork.TryParse(entry, out var network))
        {
            return network.Contains(address);
        }

        return IPAddress.TryParse(entry.Trim('[', ']'), out var listed) && listed.Equals(address);
    }

    private static bool CoversName(string entry, string name)
    {
        var domain = entry.TrimStart('*').Trim('.');
        return domain.Length > 0 && $".{name.TrimEnd('.')}".EndsWith($".{domain}", StringComparison.OrdinalIgnoreCase);
    }
}
