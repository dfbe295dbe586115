using System.Globalization;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;

namespace Lintel.Crds.Values;

/// <summary>A length of time such as 500ms, 5s or 1h30m.</summary>
[JsonConverter(typeof(TextValueConverter<Duration>))]
public sealed partial record Duration : ITextValue<Duration>
{
    private readonly string text;

    private Duration(string text, TimeSpan value)
    {
        this.text = text;
        Value = value;
    }

    public TimeSpan Value { get; }

    public static Duration Parse(string text)
    {
        var match = Pattern().Match(text);
        if (!match.Success)
        {
            throw new FormatException(
                $"\"{text}\" is not a duration; write a number with ms, s, m, h or d, such as 5s or 1m30s"
            );
        }

        var seconds = match
            .Groups["number"]
            .Captures.Zip(match.Groups["unit"].Captures, (number, unit) =>
                double.Parse(number.Value, CultureInfo.InvariantCulture) * Seconds(unit.Value)
            )
            .Sum();
        return seconds <= 30 * Seconds("d")
            ? new Duration(text, TimeSpan.FromTicks((long)Math.Round(seconds * TimeSpan.TicksPerSecond)))
            : throw new FormatException($"\"{text}\" is too long; the most is 30d");
    }

    public override string ToString() => text;

    internal static double Seconds(string unit) =>
        unit switch
        {
            "ms" => 0.001,
            "s" => 1,
            "m" => 60,
            "h" => 3600,
            _ => 86400,
        };

    [GeneratedRegex(
        @"\A(0|((?<number>[0-9]{1,12}(\.[0-9]{1,9})?)(?<unit>ms|s|m|h|d)){1,5})\z",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Pattern();
}
