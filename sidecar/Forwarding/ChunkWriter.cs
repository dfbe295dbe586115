using System.Buffers;
using System.Globalization;
using System.Text;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Writes chunked framing in canonical form. No byte of a peer's own framing is forwarded.</summary>
internal static class ChunkWriter
{
    private const int MaxSizeDigits = 16;

    /// <param name="size">Must be above zero, because a size of zero ends the body.</param>
    public static void BeginChunk(this IBufferWriter<byte> output, long size)
    {
        Span<byte> digits = stackalloc byte[MaxSizeDigits];
        size.TryFormat(digits, out var length, "x", CultureInfo.InvariantCulture);
        output.Write(digits[..length]);
        output.Write("\r\n"u8);
    }

    public static void EndChunk(this IBufferWriter<byte> output) => output.Write("\r\n"u8);

    public static void BeginLastChunk(this IBufferWriter<byte> output) => output.Write("0"u8);

    /// <param name="trailers">The caller has checked that they are well-formed.</param>
    public static void EndLastChunk(this IBufferWriter<byte> output, IEnumerable<Field> trailers, IHopRewrite rewrite)
    {
        output.Write("\r\n"u8);
        foreach (var (name, value) in trailers)
        {
            if (!HopHeaders.Trailer.Contains(name) && !rewrite.WithholdsTrailer(name))
            {
                output.Write(Encoding.Latin1.GetBytes($"{name}: {value}\r\n"));
            }
        }

        output.Write("\r\n"u8);
    }
}
