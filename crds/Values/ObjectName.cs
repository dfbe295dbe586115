using System.Text.Json.Serialization;
using System.Text.RegularExpressions;

namespace Lintel.Crds.Values;

/// <summary>A name as Kubernetes allows it, which is thereby safe in a URL, a label and a file name.</summary>
[JsonConverter(typeof(TextValueConverter<ObjectName>))]
public sealed partial record ObjectName(string Text) : ITextValue<ObjectName>
{
    internal const string Fix = "a name has 1 to 253 lower-case letters, digits, - and .";

    public static bool IsValid(string text) => text.Length <= 253 && Pattern().IsMatch(text);

    public static ObjectName Parse(string text) =>
        IsValid(text) ? new(text) : throw new FormatException($"\"{text}\" will not do; {Fix}");

    public override string ToString() => Text;

    [GeneratedRegex(@"\A[a-z0-9]([-a-z0-9.]*[a-z0-9])?\z")]
    private static partial Regex Pattern();
}
