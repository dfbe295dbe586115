using Lintel.Operator.Probing;

namespace Lintel.Operator.Tests.Probing;

[Trait("Category", "Unit")]
public sealed class AllowedUrlsTests
{
    [Theory]
    [InlineData("https://cloud.example/identity", true)]
    [InlineData("https://CLOUD.example:443/identity/v3/", true)]
    [InlineData("http://cloud.example/identity", false)]
    [InlineData("https://cloud.example:5000/identity", false)]
    [InlineData("https://cloud.example.other.example/identity", false)]
    [InlineData("https://cloud.example/identity-other", false)]
    [InlineData("https://cloud.example/identity/../admin", false)]
    [InlineData("https://cloud.example/identity/..%2Fadmin", false)]
    [InlineData("https://cloud.example/identity/..;/admin", false)]
    public void Url_IsAllowedOnlyAtOrBelowAnEntry(string url, bool allowed)
    {
        Assert.Equal(allowed, new AllowedUrls(["https://cloud.example/identity/"]).Allows(new(url)));
        Assert.True(new AllowedUrls(["*"]).Allows(new(url)));
        Assert.False(new AllowedUrls([]).Allows(new(url)));
    }
}
