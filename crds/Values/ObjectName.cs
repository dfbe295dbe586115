using System.Text.Json.Serialization;
using System.Text.RegularExpressions;

namespace Lintel.Crds.Values;

/// <summary>A valid Kubernetes object name, which is therefore safe in a URL, a label and a file name.</summary>
[JsonConverter(typeof(TextValueConverter<ObjectName>))]
public sealed partial record ObjectName(string Text) : ITextValue<ObjectName>
{
    internal const string Hint = "a name has 1 to 253 lower-case letters, digits, - and .";

    private const int MaxLength = 253;

    public static bool IsValid(string text) => text.Length <= MaxLength && Pattern().IsMatch(text);

    public static ObjectName Parse(string text) =>
        IsValid(text) ? new(text) : throw new FormatException($"\"{text}\" is not a valid name; {Hint}");

    public override string ToString() => Text;

    [GeneratedRegex(@"\A[a-z0-9]([-a-z0-9.]*[a-z0-9])?\z")]
    private static partial Regex Pattern();
}
