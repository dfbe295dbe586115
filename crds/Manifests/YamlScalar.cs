using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Lintel.Crds.Manifests;

/// <summary>
/// What an unquoted YAML value means to kubectl, which follows YAML 1.1: yes is true and 0644 is octal.
/// </summary>
internal static partial class YamlScalar
{
    public static JsonNode? Read(string text) =>
        text switch
        {
            "" or "~" or "null" or "Null" or "NULL" => null,
            "true" or "True" or "TRUE" or "yes" or "Yes" or "YES" or "on" or "On" or "ON" or "y" or "Y" => true,
            "false" or "False" or "FALSE" or "no" or "No" or "NO" or "off" or "Off" or "OFF" or "n" or "N" => false,
            [(>= '0' and <= '9') or '-' or '+' or '.', ..] => Number(text.Replace("_", "")) ?? text,
            _ => text,
        };

    private static JsonNode? Number(string text)
    {
        if (HexOrOctal().Match(text) is { Success: true, Groups: var groups })
        {
            var magnitude = groups["hex"].Success
                ? Convert.ToInt64(groups["hex"].Value, 16)
                : Convert.ToInt64(groups["octal"].Value, 8);
            return Parsed(text[0] == '-' ? -magnitude : magnitude);
        }

        if (long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var whole))
        {
            return Parsed(whole);
        }

        var isReal = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var real);
        return isReal && double.IsFinite(real) ? Parsed(real) : null;
    }

    // A parsed node converts to any numeric type that fits, as one from the API server does.
    private static JsonNode Parsed(IFormattable number) =>
        JsonNode.Parse(number.ToString(null, CultureInfo.InvariantCulture))!;

    [GeneratedRegex(@"\A[-+]?(0x(?<hex>[0-9a-fA-F]{1,15})|0o?(?<octal>[0-7]{1,20}))\z")]
    private static partial Regex HexOrOctal();
}
