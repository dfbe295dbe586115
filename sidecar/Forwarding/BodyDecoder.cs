using System.Globalization;
using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Finds the data in a response's body, and its end, as in RFC 9112 sections 6.3 and 7.1. It does no I/O.</summary>
internal sealed class BodyDecoder
{
    public const int MaxChunkLineLength = 4096;

    private readonly BodyFraming framing;
    private State state;
    private long remaining;

    public BodyDecoder(ResponseHead head)
    {
        framing = head.Framing;
        remaining = head.ContentLength ?? long.MaxValue;
        state = framing switch
        {
            BodyFraming.Chunked => State.ChunkSize,
            BodyFraming.None => State.Complete,
            _ => remaining == 0 ? State.Complete : State.Data,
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

    /// <summary>Takes one piece of data or of framing from the start of the input.</summary>
    /// <returns>The bytes taken; 0 when more are needed, or the body is complete.</returns>
    /// <exception cref="HopException">The framing is malformed.</exception>
    public int Read(ReadOnlySpan<byte> input, out ReadOnlySpan<byte> data)
    {
        data = default;
        switch (state)
        {
            case State.Data:
                data = input[..TakeData(input.Length)];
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

    /// <exception cref="HopException">The body's framing promised more.</exception>
    public void EndInput()
    {
        if (framing != BodyFraming.UntilClose && !IsComplete)
        {
            throw HopException.BadResponse("the connection closed in the middle of the response's body");
        }

        state = State.Complete;
    }

    // Extensions mean nothing to the hop, and are not passed on.
    private static long ParseChunkSize(ReadOnlySpan<byte> line)
    {
        var semicolon = line.IndexOf((byte)';');
        var digits = (semicolon < 0 ? line : line[..semicolon]).TrimEnd(HttpSyntax.Whitespace);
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

    private int TakeData(int available)
    {
        var count = (int)Math.Min(available, remaining);
        remaining -= count;
        if (remaining == 0)
        {
            state = framing == BodyFraming.Chunked ? State.ChunkEnd : State.Complete;
        }

        return count;
    }

    private int ReadChunkSize(ReadOnlySpan<byte> input)
    {
        var length = input[..Math.Min(input.Length, MaxChunkLineLength)].IndexOf((byte)'\n') + 1;
        if (length == 0 && input.Length < MaxChunkLineLength)
        {
            return 0;
        }

        if (!input[..length].EndsWith("\r\n"u8))
        {
            throw HopException.BadResponse($"a chunk's size line has no CRLF within {MaxChunkLineLength} bytes");
        }

        remaining = ParseChunkSize(input[..(length - 2)]);
        state = remaining == 0 ? State.Trailers : State.Data;
        return length;
    }

    private int ReadChunkEnd(ReadOnlySpan<byte> input)
    {
        if (input.Length < 2)
        {
            return 0;
        }

        if (!input.StartsWith("\r\n"u8))
        {
            throw HopException.BadResponse("a chunk of the response is longer than its size");
        }

        state = State.ChunkSize;
        return 2;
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
