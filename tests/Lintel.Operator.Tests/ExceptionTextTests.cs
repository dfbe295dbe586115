using System.Net.Sockets;
using System.Text.Json;

namespace Lintel.Operator.Tests;

[Trait("Category", "Unit")]
public sealed class ExceptionTextTests
{
    [Fact]
    public void NoInnerException_GivesTheMessage() =>
        Assert.Equal("It failed.", ExceptionText.Describe(new InvalidOperationException("It failed.")));

    [Fact]
    public void InnerExceptions_FollowInOrder_OnOneLine()
    {
        var inner = new IOException("Unable\r\nto read.", new TimeoutException("Timed out.\n"));

        var text = ExceptionText.Describe(new HttpRequestException("An error\noccurred.", inner));

        Assert.Equal("An error occurred: Unable to read: Timed out.", text);
    }

    [Fact]
    public void MessageThatAnOuterOneQuotes_IsGivenOnce()
    {
        var inner = new SocketException((int)SocketError.ConnectionRefused);
        var outer = new HttpRequestException($"{inner.Message} (kubernetes:443)", inner);

        Assert.Equal(outer.Message, ExceptionText.Describe(outer));
    }

    [Fact]
    public void LongMessages_AreCut()
    {
        var outer = new IOException(new string('a', 5000), new IOException(new string('b', 5000)));

        var parts = ExceptionText.Describe(outer).Split(": ");

        Assert.Equal(
            [ExceptionText.MaxMessageLength, ExceptionText.MaxMessageLength],
            parts.Select(part => part.Length)
        );
    }

    [Fact]
    public void LongChain_IsCut()
    {
        Exception? chain = null;
        for (var level = 100; level > 0; level--)
        {
            chain = new IOException($"[{level}]", chain);
        }

        Assert.Equal("[1]: [2]: [3]: [4]: [5]: [6]", ExceptionText.Describe(chain!));
    }

    [Fact]
    public void InnerExceptionThatMayQuoteData_GivesOnlyItsType()
    {
        Exception[] quoting =
        [
            new JsonException("hunter2"),
            new FormatException("hunter2"),
            new ArgumentException("hunter2"),
            new HttpRequestException(HttpRequestError.InvalidResponse, "hunter2"),
            new HttpIOException(HttpRequestError.InvalidResponse, "hunter2"),
        ];

        foreach (var inner in quoting)
        {
            Assert.Equal($"Failed: {inner.GetType().Name}", ExceptionText.Describe(new IOException("Failed.", inner)));
        }
    }

    [Fact]
    public void HiddenOuterMessage_GivesItsType_AndTheCause()
    {
        var outer = new FormatException("hunter2", new IOException("Broken pipe"));

        Assert.Equal("FormatException: Broken pipe", ExceptionText.Describe(outer, hideOuterMessage: true));
    }
}
