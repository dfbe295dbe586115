using System.Globalization;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;

namespace Lintel.Crds.Values;

/// <summary>A length of time such as 500ms, 5s or 1h30m.</summary>
[JsonConverter(typeof(TextValueConverter<Duration>))]
public sealed partial record Duration : ITextValue<Duration>
{
    private const int MaxDays = 30;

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

        var numbers = match
            .Groups["number"]
            .Captures.Select(number => double.Parse(number.Value, CultureInfo.InvariantCulture));
        var units = match.Groups["unit"].Captures.Select(unit => SecondsIn(unit.Value));
        var seconds = numbers.Zip(units, (number, unit) => number * unit).Sum();
        if (seconds > MaxDays * SecondsIn("d"))
        {
            throw new FormatException($"\"{text}\" is too long; the maximum is {MaxDays}d");
        }

        return new Duration(text, TimeSpan.FromTicks((long)Math.Round(seconds * TimeSpan.TicksPerSecond)));
    }

    public override string ToString() => text;

    /// <summary>The number of seconds in a unit: ms, s, m, h or d.</summary>
    internal static double SecondsIn(string unit) =>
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
