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
        var portText = text[(colon + 1)..];

        bool isValidHost;
        if (host is ['[', .. var bracketed, ']'])
        {
            host = bracketed;
            isValidHost = Uri.CheckHostName(host) == UriHostNameType.IPv6;
        }
        else
        {
            isValidHost = Uri.CheckHostName(host) is UriHostNameType.Dns or UriHostNameType.IPv4;
        }

        var isNumber = ushort.TryParse(portText, NumberStyles.None, CultureInfo.InvariantCulture, out var port);
        if (!isValidHost || !isNumber || port == 0)
        {
            throw new FormatException($"\"{text}\" is not an address; write HOST:PORT, with an IPv6 host in brackets");
        }

        return new HostPort(host, port);
    }

    public override string ToString() =>
        Host.Contains(':', StringComparison.Ordinal) ? $"[{Host}]:{Port}" : $"{Host}:{Port}";
}
