using System.Text;
using Lintel.Sidecar.Forwarding;

namespace Lintel.Sidecar.Tests.Forwarding;

/// <summary>
/// The result of parsing and decoding everything that an upstream sends after a GET. The fuzzer uses it too.
/// </summary>
/// <param name="Fields">The headers and trailers, a line each.</param>
/// <param name="Length">The message's length on the wire.</param>
internal sealed record ParsedResponse(int Status, string Fields, string Body, int Length)
{
    public static readonly ParsedResponse Refused = new(0, "", "", 0);

    /// <param name="step">How many bytes arrive at a time.</param>
    public static ParsedResponse From(byte[] bytes, int step)
    {
        try
        {
            return new Reader(bytes, step).Read();
        }
        catch (HopException)
        {
            return Refused;
        }
    }

    private sealed class Reader(byte[] bytes, int step)
    {
        private int consumed;
        private int arrived;

        private ReadOnlySpan<byte> Input => bytes.AsSpan(consumed..arrived);

        public ParsedResponse Read()
        {
            var head = ReadHead();
            while (head.IsInterim)
            {
                head = ReadHead();
            }

            var decoder = new BodyDecoder(head);
            var body = new StringBuilder();
            while (!decoder.IsComplete)
            {
                var count = decoder.Read(Input, out var data);
                body.Append(Encoding.Latin1.GetString(data));
                consumed += count;
                if (count == 0 && !TryReceive())
                {
                    decoder.EndInput();
                }
            }

            var fields = head.Headers.Concat(decoder.Trailers ?? []).Select(field => $"{field.Name}={field.Value}");
            return new(head.Status, string.Join('\n', fields), body.ToString(), consumed);
        }

        private ResponseHead ReadHead()
        {
            while (TryReceive() || consumed < arrived)
            {
                if (ResponseParser.TryParse(Input, "GET", out var length) is { } head)
                {
                    consumed += length;
                    return head;
                }

                if (arrived == bytes.Length)
                {
                    break;
                }
            }

            throw HopException.BadResponse("the head is cut short");
        }

        private bool TryReceive()
        {
            var count = Math.Min(step, bytes.Length - arrived);
            arrived += count;
            return count > 0;
        }
    }
}
