using System.Text;

namespace Lintel.Sidecar.Tests.Forwarding;

[Trait("Category", "Unit")]
public sealed class ResponseParserTests
{
    private const string Ok = "HTTP/1.1 200 OK\r\n";
    private const string Chunked = Ok + "Transfer-Encoding: chunked\r\n\r\n";

    [Theory]
    [InlineData(Ok + "Content-Length: 2\r\n\r\nok", "ok")]
    [InlineData(Ok + "content-length:2 \r\nContent-Length: 2, 2\r\n\r\nok", "ok")]
    [InlineData(Ok + "Content-Length : 2\r\n\r\nok", "ok")]
    [InlineData("HTTP/1.1 200\nContent-Length: 2\n\nok", "ok")]
    [InlineData("HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 204 \r\nContent-Length: 2\r\n\r\n", "")]
    [InlineData(Chunked + "1\r\no\r\n00A ;a=\"b\"\r\n0123456789\r\n0\r\n\r\n", "o0123456789")]
    [InlineData(Chunked + "0\r\nX-Sum: 1\r\n\r\n", "")]
    public void AValidResponse_EndsInOnePlaceHoweverItArrives(string response, string body)
    {
        foreach (var step in (int[])[1, 2, 7, 1000])
        {
            var parsed = Parse(response + "HTTP/1.1 200 stray", step);

            Assert.Equal(body, parsed.Body);
            Assert.Equal(response.Length, parsed.Length);
        }
    }

    [Theory]
    [InlineData("\r\n" + Ok + "\r\n")]
    [InlineData("HTTP/2.0 200 OK\r\n\r\n")]
    [InlineData("HTTP/1.1  200 OK\r\n\r\n")]
    [InlineData("HTTP/1.1 2000 OK\r\n\r\n")]
    [InlineData("HTTP/1.1 099 OK\r\n\r\n")]
    [InlineData("HTTP/1.1 +20 OK\r\n\r\n")]
    [InlineData("HTTP/1.1 200 OK\rX: y\r\n\r\n")]
    [InlineData(Ok + "X: a\r\n b\r\n\r\n")]
    [InlineData(Ok + "X: a\rContent-Length: 1\r\n\r\n")]
    [InlineData(Ok + "X: a\0\r\n\r\n")]
    [InlineData(Ok + "no colon\r\n\r\n")]
    [InlineData(Ok + ": no name\r\n\r\n")]
    [InlineData(Ok + "Content-Length: +2\r\n\r\nok")]
    [InlineData(Ok + "Content-Length: -1\r\n\r\n")]
    [InlineData(Ok + "Content-Length: 0x2\r\n\r\nok")]
    [InlineData(Ok + "Content-Length:\r\n\r\n")]
    [InlineData(Ok + "Content-Length: 9223372036854775808\r\n\r\n")]
    [InlineData(Ok + "Content-Length: 1, 2\r\n\r\nok")]
    [InlineData(Ok + "Content-Length: 3\r\n\r\nok")]
    [InlineData(Ok + "Content-Length: 5\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n")]
    [InlineData(Ok + "Transfer-Encoding: gzip, chunked\r\n\r\n0\r\n\r\n")]
    [InlineData("HTTP/1.0 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n")]
    [InlineData(Chunked + "2\nok\r\n0\r\n\r\n")]
    [InlineData(Chunked + "2\r\nok\n0\r\n\r\n")]
    [InlineData(Chunked + "1\r\nok\r\n0\r\n\r\n")]
    [InlineData(Chunked + " 2\r\nok\r\n0\r\n\r\n")]
    [InlineData(Chunked + "0x2\r\nok\r\n0\r\n\r\n")]
    [InlineData(Chunked + "2;a\rb\r\nok\r\n0\r\n\r\n")]
    [InlineData(Chunked + "\r\n\r\n")]
    [InlineData(Chunked + "ffffffffffffffff\r\n\r\n0\r\n\r\n")]
    [InlineData(Chunked + "10000000000000002\r\nok\r\n0\r\n\r\n")]
    [InlineData(Chunked + "2\r\nok\r\n0\r\n")]
    public void AMalformedResponse_IsRefusedHoweverItArrives(string response)
    {
        Assert.Equal(ParsedResponse.Refused, Parse(response, step: 1));
        Assert.Equal(ParsedResponse.Refused, Parse(response, step: 1000));
    }

    [Theory]
    [InlineData(0, 200)]
    [InlineData(1, 0)]
    public void EachSizeLimit_AllowsItsMaximumAndRefusesOneMore(int over, int status)
    {
        var headOverhead = Ok.Length + "X: \r\n\r\n".Length;
        var chunkLineOverhead = "0;\r\n".Length;
        var longHead = $"{Ok}X: {new string('x', (128 << 10) - headOverhead + over)}\r\n\r\n";
        var manyHeaders = $"{Ok}{string.Concat(Enumerable.Repeat("X: y\r\n", 1000 + over))}\r\n";
        var longChunkLine = $"{Chunked}0;{new string('x', 4096 - chunkLineOverhead + over)}\r\n\r\n";

        Assert.Equal(status, Parse(longHead, step: 8192).Status);
        Assert.Equal(status, Parse(manyHeaders, step: 8192).Status);
        Assert.Equal(status, Parse(longChunkLine, step: 8192).Status);
    }

    private static ParsedResponse Parse(string response, int step) =>
        ParsedResponse.From(Encoding.Latin1.GetBytes(response), step);
}
