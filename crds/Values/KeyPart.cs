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
    public const int LongestName = 128;

    public static KeyPart Parse(string text) =>
        text.Split(':', 2) switch
        {
            ["project"] => new(KeySource.Project),
            ["user"] => new(KeySource.User),
            ["domain"] => new(KeySource.Domain),
            ["clientIp"] => new(KeySource.ClientIp),
            ["header", var name] when IsName(name) => new(KeySource.Header, name),
            ["path", var name] when IsName(name) => new(KeySource.Path, name),
            _ => throw new FormatException(
                $"\"{text}\" is nothing to count by; "
                    + Spelling.Suggest(text, ["project", "user", "domain", "clientIp", "header:NAME", "path:VARIABLE"])
            ),
        };

    public override string ToString() =>
        System.Text.Json.JsonNamingPolicy.CamelCase.ConvertName($"{Source}") + (Name == "" ? "" : $":{Name}");

    private static bool IsName(string name) =>
        name.Length is > 0 and <= LongestName && name.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.');
}
