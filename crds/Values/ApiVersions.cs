using System.Text.Json.Serialization;
using Lintel.Keystone.Discovery;

namespace Lintel.Crds.Values;

/// <summary>An API version, a range of them, or latest.</summary>
[JsonConverter(typeof(TextValueConverter<ApiVersions>))]
public sealed record ApiVersions(string Text, VersionRange Range) : ITextValue<ApiVersions>
{
    public static ApiVersions Parse(string text) => new(text, VersionRange.Parse(text));

    public override string ToString() => Text;
}
