using System.Globalization;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;

namespace Lintel.Crds.Values;

/// <summary>A number of requests per second, minute, hour or day, such as 10/s.</summary>
[JsonConverter(typeof(TextValueConverter<Rate>))]
public sealed partial record Rate : ITextValue<Rate>
{
    private const double MinPerSecond = 1.0 / TimeSpan.SecondsPerDay;
    private const double MaxPerSecond = 1e6;

    private readonly string text;

    private Rate(string text, double count, double seconds)
    {
        this.text = text;
        Count = count;
        PeriodSeconds = seconds;
    }

    public double Count { get; }

    public double PeriodSeconds { get; }

    public double PerSecond => Count / PeriodSeconds;

    public static Rate Parse(string text)
    {
        var match = Pattern().Match(text);
        if (!match.Success)
        {
            throw new FormatException($"\"{text}\" is not a rate; write a number per s, m, h or d, such as 10/s");
        }

        var count = double.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture);
        var rate = new Rate(text, count, Duration.SecondsIn(match.Groups[2].Value));
        if (rate.PerSecond is not (>= MinPerSecond and <= MaxPerSecond))
        {
            throw new FormatException($"\"{text}\" is out of range; a rate must be between 1/d and 1000000/s");
        }

        return rate;
    }

    public override string ToString() => text;

    [GeneratedRegex(@"\A([0-9]{1,12}(?:\.[0-9]{1,9})?) ?/ ?([smhd])\z")]
    private static partial Regex Pattern();
}
