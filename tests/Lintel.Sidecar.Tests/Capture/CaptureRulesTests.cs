using System.Net;
using System.Net.Sockets;
using Lintel.Sidecar.Capture;

namespace Lintel.Sidecar.Tests.Capture;

[Trait("Category", "Unit")]
public sealed class CaptureRulesTests
{
    [Fact]
    public void IPv4_ExemptsTheSidecarOnlyInsideThePod() =>
        Assert.Equal(
            [
                "-A PREROUTING -p tcp --dport 8080 -j REDIRECT --to-ports 14080",
                "-I OUTPUT -o lo ! -s 127.76.73.78 -p tcp --dport 8080 -j REDIRECT --to-ports 14080",
            ],
            RulesFor(AddressFamily.InterNetwork)
        );

    [Fact]
    public void IPv6_ExemptsNobody() =>
        Assert.Equal(
            [
                "-A PREROUTING -p tcp --dport 8080 -j REDIRECT --to-ports 14080",
                "-I OUTPUT -o lo -p tcp --dport 8080 -j REDIRECT --to-ports 14080",
            ],
            RulesFor(AddressFamily.InterNetworkV6)
        );

    [Theory]
    [InlineData("--port 0 --to 14080 --source 127.76.73.78", "--port")]
    [InlineData("--port http --to 14080 --source 127.76.73.78", "--port")]
    [InlineData("--port 80 --to 65536 --source 127.76.73.78", "--to")]
    [InlineData("--port 80 --to 14080 --source 127.0.0.1", "--source")]
    [InlineData("--port 80 --to 14080 --source 127.0.0.0/8", "--source")]
    [InlineData("--port 80 --to 14080 --source ::1", "--source")]
    [InlineData("--port 80 --to 14080", "--source")]
    public void BadArgument_IsRefusedByName(string arguments, string option)
    {
        var errors = CaptureCommand.Create().Parse(arguments).Errors;

        var error = Assert.Single(errors);
        Assert.Contains(option, error.Message);
    }

    private static IEnumerable<string> RulesFor(AddressFamily family) =>
        new CaptureRules(8080, 14080, IPAddress.Parse("127.76.73.78"))
            .For(family)
            .Select(rule => string.Join(' ', [rule.Placement, rule.Chain, .. rule.Specification]));
}
