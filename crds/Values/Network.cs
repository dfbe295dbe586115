using System.Net;
using System.Text.Json.Serialization;

namespace Lintel.Crds.Values;

/// <summary>An IP address, or a range of them such as 10.0.0.0/8.</summary>
[JsonConverter(typeof(TextValueConverter<Network>))]
public sealed record Network(IPNetwork Range) : ITextValue<Network>
{
    public static Network Parse(string text) =>
        TryParse(text)
        ?? throw new FormatException($"\"{text}\" is not an address or a range; write one such as 10.0.0.0/8");

    public static Network? TryParse(string text)
    {
        var addressText = text.Split('/')[0];
        if (!IPAddress.TryParse(addressText, out var address))
        {
            return null;
        }

        // .NET also reads 10.1 as 10.0.0.1 and 010 as 8, which nobody means. So IPv4 must be in its canonical form.
        var isIPv6 = addressText.Contains(':');
        if (!isIPv6 && address.ToString() != addressText)
        {
            return null;
        }

        var addressBits = address.GetAddressBytes().Length * 8;
        var cidr = text.Contains('/') ? text : $"{text}/{addressBits}";
        return IPNetwork.TryParse(cidr, out var range) ? new(range) : null;
    }

    public override string ToString() => Range.ToString();
}
