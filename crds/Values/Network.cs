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

    // The framework also reads 10.1 as 10.0.0.1 and 010 as 8, which nobody means.
    public static Network? TryParse(string text) =>
        text.Split('/')[0] is var first
        && IPAddress.TryParse(first, out var address)
        && (first.Contains(':') || address.ToString() == first)
        && IPNetwork.TryParse(first == text ? $"{text}/{address.GetAddressBytes().Length * 8}" : text, out var range)
            ? new(range)
            : null;

    public override string ToString() => Range.ToString();
}
