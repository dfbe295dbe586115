using System.Globalization;

namespace Lintel.Sidecar.Tests.Harness;

/// <summary>One response of /metrics.</summary>
internal sealed class Scrape(string text)
{
    private readonly string[] lines = text.Split('\n');

    /// <param name="selector">A metric's name, or one series with its labels.</param>
    /// <returns>Null when it does not exist, so that a misspelt or removed metric never reads as 0.</returns>
    public double? Sum(string selector)
    {
        var series = lines.Where(line => IsSeriesOf(selector, line)).ToList();
        // A metric with labels is declared before it has any series.
        var isDeclared = lines.Any(line => line.StartsWith($"# TYPE {selector} ", StringComparison.Ordinal));
        return series.Count > 0 || isDeclared ? series.Sum(ValueOf) : null;
    }

    private static bool IsSeriesOf(string selector, string line) =>
        line.StartsWith(selector + ' ', StringComparison.Ordinal)
        || line.StartsWith(selector + '{', StringComparison.Ordinal);

    private static double ValueOf(string line) =>
        double.Parse(line[line.LastIndexOf(' ')..], CultureInfo.InvariantCulture);
}
