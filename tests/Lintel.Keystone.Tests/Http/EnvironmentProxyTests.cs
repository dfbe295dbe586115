using System.Net;
using Lintel.Keystone.Http;

namespace Lintel.Keystone.Tests.Http;

[Trait("Category", "Unit")]
public sealed class EnvironmentProxyTests
{
    [Theory]
    [InlineData("*", "https://keystone.example.com", true)]
    [InlineData("", "https://keystone.example.com", false)]
    [InlineData("10.0.0.0/8", "https://10.1.2.3:5000", true)]
    [InlineData("10.1.2.9/8", "https://10.1.2.3:5000", true)]
    [InlineData("10.0.0.0/8", "https://11.1.2.3:5000", false)]
    [InlineData("10.0.0.0/8", "https://[fd00::1]:5000", false)]
    [InlineData("a.test, fd00::/8", "https://[fd00::1]:5000", true)]
    [InlineData("fd00:0::1", "https://[fd00::1]", true)]
    [InlineData("fd00::1:443", "https://[fd00::1]", false)]
    [InlineData("[fd00::1]:5000", "https://[fd00::1]:5000", true)]
    [InlineData("[fd00::1]:5000", "https://[fd00::1]:5001", false)]
    [InlineData("10.1.2.3:5000", "https://10.1.2.3:5000", true)]
    [InlineData("10.1.2.3:5000", "https://10.1.2.3:5001", false)]
    [InlineData("2.3", "https://10.1.2.3", false)]
    [InlineData("example.com", "https://keystone.EXAMPLE.com", true)]
    [InlineData(".example.com", "https://example.com", true)]
    [InlineData("*.example.com", "https://keystone.example.com.", true)]
    [InlineData("example.com", "https://badexample.com", false)]
    [InlineData("example.com:443", "https://example.com", true)]
    [InlineData("example.com:5000", "https://example.com", false)]
    [InlineData(".,,", "https://example.com", false)]
    public void NoProxy_IsReadAsCurlAndGoReadIt(string noProxy, string url, bool isBypassed)
    {
        var proxy = new EnvironmentProxy(new WebProxy("http://proxy.invalid"), noProxy);

        Assert.Equal(isBypassed, proxy.IsBypassed(new Uri(url)));
    }
}
