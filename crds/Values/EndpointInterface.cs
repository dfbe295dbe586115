using System.Text.Json.Serialization;
using Lintel.Keystone;

namespace Lintel.Crds.Values;

/// <summary>One of the three interfaces of a catalog endpoint.</summary>
[JsonConverter(typeof(TextValueConverter<EndpointInterface>))]
public sealed record EndpointInterface(string Name) : ITextValue<EndpointInterface>
{
    private static readonly string[] Names = ["public", "internal", "admin"];

    public static EndpointInterface Parse(string text) =>
        Names.Contains(text)
            ? new EndpointInterface(text)
            : throw new FormatException($"\"{text}\" is not an interface; {Spelling.Suggest(text, Names)}");

    public override string ToString() => Name;
}
