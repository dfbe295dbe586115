using System.Globalization;
using System.Text.Json.Serialization;

namespace Lintel.Crds.Values;

/// <summary>A server's address: NAME:PORT, IPV4:PORT or [IPV6]:PORT.</summary>
[JsonConverter(typeof(TextValueConverter<HostPort>))]
public sealed record HostPort(string Host, int Port) : ITextValue<HostPort>
{
    public static HostPort Parse(string text)
    {
        var colon = text.LastIndexOf(':');
        var host = text[..Math.Max(colon, 0)];
        var named = host is ['[', .. var inner, ']']
            ? Uri.CheckHostName(host = inner) == UriHostNameType.IPv6
            : Uri.CheckHostName(host) is UriHostNameType.Dns or UriHostNameType.IPv4;
        return
            named
            && ushort.TryParse(text[(colon + 1)..], NumberStyles.None, CultureInfo.InvariantCulture, out var port)
            && port > 0
            ? new HostPort(host, port)
            : throw new FormatException(
                $"\"{text}\" is not an address; write HOST:PORT, with an IPv6 host in brackets"
            );
    }

    public override string ToString() =>
        Host.Contains(':', StringComparison.Ordinal) ? $"[{Host}]:{Port}" : $"{Host}:{Port}";
}
