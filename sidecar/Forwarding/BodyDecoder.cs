using System.Globalization;
using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Forwarding;

/// <summary>
/// Separates a response body's data from its framing, and detects its end, as in RFC 9112 sections 6.3 and 7.1. It does
/// no I/O.
/// </summary>
internal sealed class BodyDecoder
{
    public const int MaxChunkLineLength = 4096;

    private const int CrlfLength = 2;

    private readonly BodyFraming framing;
    private State state;

    // The data bytes still to come in the body or, if it is chunked, in the current chunk.
    private long remaining;

    public BodyDecoder(ResponseHead head)
    {
        framing = head.Framing;
        remaining = head.ContentLength ?? long.MaxValue;
        state = framing switch
        {
            BodyFraming.Chunked => State.ChunkSize,
            BodyFraming.None => State.Complete,
            _ when remaining == 0 => State.Complete,
            _ => State.Data,
        };
    }

    private enum State
    {
        ChunkSize,
        Data,
        ChunkEnd,
        Trailers,
        Complete,
    }

    public bool IsComplete => state == State.Complete;

    /// <summary>Set once a chunked body is complete.</summary>
    public List<Field>? Trailers { get; private set; }

    /// <summary>Consumes one piece of data or of framing from the start of the input.</summary>
    /// <returns>The number of bytes consumed; 0 when more are needed, or the body is complete.</returns>
    /// <exception cref="HopException">The framing is malformed.</exception>
    public int Read(ReadOnlySpan<byte> input, out ReadOnlySpan<byte> data)
    {
        data = default;
        switch (state)
        {
            case State.Data:
                data = ReadData(input);
                return data.Length;
            case State.ChunkSize:
                return ReadChunkSize(input);
            case State.ChunkEnd:
                return ReadChunkEnd(input);
            case State.Trailers:
                return ReadTrailers(input);
            default:
                return 0;
        }
    }

    /// <summary>Call when the upstream has closed the connection.</summary>
    /// <exception cref="HopException">The body is truncated.</exception>
    public void EndInput()
    {
        if (framing != BodyFraming.UntilClose && !IsComplete)
        {
            throw HopException.BadResponse("the connection closed in the middle of the response's body");
        }

        state = State.Complete;
    }

    // Chunk extensions are ignored, and are not forwarded.
    private static long ParseChunkSize(ReadOnlySpan<byte> line)
    {
        var semicolon = line.IndexOf((byte)';');
        var beforeExtensions = semicolon < 0 ? line : line[..semicolon];
        var digits = beforeExtensions.TrimEnd(HttpSyntax.Whitespace);
        var isNumber = long.TryParse(
            digits,
            NumberStyles.AllowHexSpecifier,
            CultureInfo.InvariantCulture,
            out var size
        );
        if (!isNumber || size < 0 || HttpSyntax.HasControlCharacter(line))
        {
            throw HopException.BadResponse("a chunk of the response has a malformed size line");
        }

        return size;
    }

    private ReadOnlySpan<byte> ReadData(ReadOnlySpan<byte> input)
    {
        var count = (int)Math.Min(input.Length, remaining);
        remaining -= count;
        if (remaining == 0)
        {
            state = framing == BodyFraming.Chunked ? State.ChunkEnd : State.Complete;
        }

        return input[..count];
    }

    private int ReadChunkSize(ReadOnlySpan<byte> input)
    {
        var withinLimit = input[..Math.Min(input.Length, MaxChunkLineLength)];
        var lineFeed = withinLimit.IndexOf((byte)'\n');
        if (lineFeed < 0 && input.Length < MaxChunkLineLength)
        {
            return 0;
        }

        // Empty when there is no LF within the limit.
        var line = input[..(lineFeed + 1)];
        if (!line.EndsWith("\r\n"u8))
        {
            throw HopException.BadResponse($"a chunk's size line has no CRLF within {MaxChunkLineLength} bytes");
        }

        remaining = ParseChunkSize(line[..^CrlfLength]);
        state = remaining == 0 ? State.Trailers : State.Data;
        return line.Length;
    }

    private int ReadChunkEnd(ReadOnlySpan<byte> input)
    {
        if (input.Length < CrlfLength)
        {
            return 0;
        }

        if (!input.StartsWith("\r\n"u8))
        {
            throw HopException.BadResponse("a chunk of the response is longer than its size");
        }

        state = State.ChunkSize;
        return CrlfLength;
    }

    private int ReadTrailers(ReadOnlySpan<byte> input)
    {
        var trailers = new List<Field>();
        var length = FieldParser.Parse(input, start: 0, trailers);
        if (length > 0)
        {
            Trailers = trailers;
            state = State.Complete;
        }

        return length;
    }
}
