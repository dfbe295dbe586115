using Lintel.Crds.Values;

namespace Lintel.Crds.Tests;

[Trait("Category", "Unit")]
public sealed class PathPatternTests
{
    [Theory]
    [InlineData("/", "/", true)]
    [InlineData("/", "/a", false)]
    [InlineData("/docs/**", "/docs", true)]
    [InlineData("/docs/**", "/docs/a/b", true)]
    [InlineData("/docs/**", "/docsx", false)]
    [InlineData("/a/*", "/a/b", true)]
    [InlineData("/a/*", "/a/", false)]
    [InlineData("/a/*", "/a/b/c", false)]
    [InlineData("/a", "/a/", false)]
    [InlineData("/a", "/A", false)]
    [InlineData("/v2.1", "/v2X1", false)]
    [InlineData("/AUTH_{id}", "/AUTH_", false)]
    public void APattern_MatchesBySegment(string pattern, string path, bool matches) =>
        Assert.Equal(matches, PathPattern.Parse(pattern).Matches(path));

    [Fact]
    public void AVariable_CapturesWithoutTheTextAroundIt()
    {
        var pattern = PathPattern.Parse("/v1/AUTH_{project}.x/**");

        Assert.Equal("p1", pattern.Capture("/v1/AUTH_p1.x/c", "project").ToString());
    }

    [Theory]
    [InlineData("docs")]
    [InlineData("/a//b")]
    [InlineData("/a/../b")]
    [InlineData("/a?b")]
    [InlineData("/a*")]
    [InlineData("/{a}/{a}")]
    [InlineData("/{a}{b}")]
    public void AMalformedPattern_IsRefused(string pattern) =>
        Assert.Throws<FormatException>(() => PathPattern.Parse(pattern));
}
