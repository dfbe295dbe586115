using System.Text.Json;
using System.Text.Json.Serialization;
using Lintel.Keystone;

namespace Lintel.Crds.Values;

public enum KeySource
{
    Project,
    User,
    Domain,
    ClientIp,
    Header,
    Path,
}

/// <summary>One item of a limit's `per`: where a part of the counter's key comes from.</summary>
[JsonConverter(typeof(TextValueConverter<KeyPart>))]
public sealed record KeyPart(KeySource Source, string Name = "") : ITextValue<KeyPart>
{
    /// <summary>The maximum length of a header's or a path variable's name.</summary>
    public const int LongestName = 128;

    private static readonly string[] Forms = ["project", "user", "domain", "clientIp", "header:NAME", "path:VARIABLE"];

    public static KeyPart Parse(string text) =>
        text.Split(':', 2) switch
        {
            ["project"] => new(KeySource.Project),
            ["user"] => new(KeySource.User),
            ["domain"] => new(KeySource.Domain),
            ["clientIp"] => new(KeySource.ClientIp),
            ["header", var name] when IsName(name) => new(KeySource.Header, name),
            ["path", var name] when IsName(name) => new(KeySource.Path, name),
            _ => throw new FormatException($"\"{text}\" is not something to count by; {Spelling.Suggest(text, Forms)}"),
        };

    public override string ToString()
    {
        var source = JsonNamingPolicy.CamelCase.ConvertName($"{Source}");
        return Name == "" ? source : $"{source}:{Name}";
    }

    private static bool IsName(string name) =>
        name.Length is > 0 and <= LongestName && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.');
}
