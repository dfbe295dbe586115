using CsCheck;
using Lintel.Crds.Values;
using Lintel.Sidecar.Paths;

namespace Lintel.Sidecar.Tests.Paths;

[Trait("Category", "Unit")]
public sealed class PathReadingsTests
{
    [Theory]
    [InlineData("/v2/a%20b", "/v2/a b")]
    [InlineData("/v2/mine/../theirs", "/v2/mine/../theirs", "/v2/theirs")]
    [InlineData("/v2/mine/%2e%2E/theirs", "/v2/mine/../theirs", "/v2/theirs")]
    [InlineData("/a//../b", "/a//../b", "/a/../b", "/a/b", "/b")]
    [InlineData("/a%2fb", "/a|b", "/a/b")]
    [InlineData("/a\\b", "/a\\b", "/a/b")]
    [InlineData("/a/..;x/b", "/a/..;x/b", "/a/../b", "/a/..", "/b", "/")]
    [InlineData("/%252e%252e/a", "/%2e%2e/a")]
    public void AnUnusualPath_HasEveryReading(string path, params string[] readings) =>
        Assert.Equal(
            readings.Order(),
            PathReadings.All(path).Select(reading => reading.Replace(PathPattern.InnerSlash, '|')).Order()
        );

    [Fact]
    public void APathWithTooManyReadings_HasNone() =>
        Assert.Empty(PathReadings.All("/a//b/../c%2F..%2F%2F/d\\..\\\\e/%2e%2e/f%5C..%5Cg/..;x/h%3Bi/../j;k"));

    [Fact]
    public void APlainPath_HasOnlyItself() =>
        Gen.String[Gen.Char["/a.%2F;\\"], 0, 6]
            .Select(rest => "/" + rest)
            .Where(path => PathReadings.IsPlain(path))
            .ForAll(2000, path => Assert.Equal([path], PathReadings.All(path)));

    [Fact]
    public void TheIndex_MissesNoPatternThatMatches()
    {
        var patterns = Gen.Select(Gen.OneOf("/a", "/B", "/*").Array[0, 3], Gen.OneOf("/", "/**", "/a", "/a{x}"))
            .Select((start, end) => PathPattern.Parse(string.Concat(start) + end))
            .Array[1, 70];
        var paths = Gen.OneOf("/a", "/A", "/b", "/ab", "/").Array[1, 4].Select(string.Concat);
        Gen.Select(patterns, paths)
            .ForAll(500, sample =>
            {
                var (all, path) = sample;
                var index = new PathIndex(all);
                var found = new List<int>();
                foreach (var position in index.Find(path, new ulong[index.Words]))
                {
                    found.Add(position);
                }

                Assert.Equal(Enumerable.Range(0, all.Length).Where(Matches), found.Where(Matches));

                bool Matches(int position) => all[position].Matches(path, loosely: true);
            });
    }
}
