namespace Lintel.Sidecar.Tests.Harness;

[Trait("Category", "Unit")]
public sealed class ScrapeTests
{
    private const string Text = """
        # TYPE calls_total counter
        calls_total{result="ok"} 2
        calls_total{result="error"} 1
        # TYPE unused_total counter
        """;

    [Theory]
    [InlineData("calls_total", 3.0)]
    [InlineData("calls_total{result=\"ok\"}", 2.0)]
    [InlineData("unused_total", 0.0)]
    [InlineData("calls", null)]
    [InlineData("other_total", null)]
    [InlineData("calls_total{result=\"misspelt\"}", null)]
    public void OnlyAMetricThatExists_HasAValue(string selector, double? expected) =>
        Assert.Equal(expected, new Scrape(Text).Sum(selector));
}
