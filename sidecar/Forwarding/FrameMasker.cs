using System.Security.Cryptography;

namespace Lintel.Sidecar.Forwarding;

/// <summary>
/// Parses a client's WebSocket frames (RFC 6455 section 5.2), and masks each again with a key that the client cannot
/// know. Some servers go back to reading HTTP when a WebSocket handler returns, so the client must not be able to
/// choose the bytes that they receive.
/// </summary>
internal sealed class FrameMasker
{
    private const int MaskLength = 4;
    private const byte OpcodeBits = 0x0F;
    private const byte MaskedBit = 0x80;

    // These values of the 7-bit length mean that the real length follows.
    private const int TwoByteLength = 126;
    private const int EightByteLength = 127;

    // The length is forwarded unchanged. Eight bytes that the client chooses are enough to complete an HTTP request,
    // and four are not, so the upper four must be zero.
    private const int MaxLengthBytes = 4;

    // Random for each frame. It is XORed into both the mask and the payload, so the server unmasks the same data.
    private readonly byte[] extraMask = new byte[MaskLength];
    private Part part = Part.Opcode;
    private int lengthBytesLeft;
    private long payloadLength;

    // The offset in the payload. It is negative within the mask, which precedes the payload.
    private long position;

    private enum Part
    {
        Opcode,
        Length,
        ExtendedLength,
        MaskAndPayload,
    }

    /// <summary>Masks the next bytes from the client, in place.</summary>
    /// <returns>False when they are not masked frames of under 4 GiB. None of them may then be sent.</returns>
    public bool TryMask(Span<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            if (part == Part.MaskAndPayload)
            {
                var masked = Mask(bytes);
                bytes = bytes[masked..];
            }
            else if (TryReadHeader(bytes[0]))
            {
                bytes = bytes[1..];
            }
            else
            {
                return false;
            }
        }

        return true;
    }

    // 0 to 2 are continuation, text and binary; 8 to 10 are close, ping and pong.
    private static bool HasKnownOpcode(byte first) => (first & OpcodeBits) is (>= 0 and <= 2) or (>= 8 and <= 10);

    private bool TryReadHeader(byte next)
    {
        switch (part)
        {
            case Part.Opcode:
                part = Part.Length;
                return HasKnownOpcode(next);
            case Part.Length:
                ReadLength(next & ~MaskedBit);
                return (next & MaskedBit) != 0;
            default:
                var mustBeZero = lengthBytesLeft > MaxLengthBytes;
                ReadExtendedLength(next);
                return !mustBeZero || next == 0;
        }
    }

    private void ReadLength(int length)
    {
        lengthBytesLeft = length switch
        {
            TwoByteLength => 2,
            EightByteLength => 8,
            _ => 0,
        };
        payloadLength = lengthBytesLeft == 0 ? length : 0;
        ContinueHeader();
    }

    private void ReadExtendedLength(byte next)
    {
        payloadLength = (payloadLength << 8) | next;
        lengthBytesLeft--;
        ContinueHeader();
    }

    private void ContinueHeader()
    {
        if (lengthBytesLeft > 0)
        {
            part = Part.ExtendedLength;
            return;
        }

        RandomNumberGenerator.Fill(extraMask);
        position = -MaskLength;
        part = Part.MaskAndPayload;
    }

    /// <returns>How many of the bytes belong to the current frame.</returns>
    private int Mask(Span<byte> bytes)
    {
        var count = 0;
        while (count < bytes.Length && position < payloadLength)
        {
            bytes[count] ^= extraMask[position & (MaskLength - 1)];
            count++;
            position++;
        }

        if (position == payloadLength)
        {
            part = Part.Opcode;
        }

        return count;
    }
}
