using System.Buffers.Binary;
using System.Net;

namespace Lintel.Sidecar.Admin;

/// <summary>gRPC's health check. Its two messages have one field each, which is less to write than a gRPC library is to link.</summary>
internal static class GrpcHealth
{
    private const int FrameHeader = 5;

    public static async Task<bool> IsServingAsync(
        HttpMessageInvoker client,
        Uri app,
        string service,
        CancellationToken cancel
    )
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, new Uri(app, "/grpc.health.v1.Health/Check"))
        {
            Version = HttpVersion.Version20,
            VersionPolicy = HttpVersionPolicy.RequestVersionExact,
            Content = new ByteArrayContent(Frame(service)) { Headers = { ContentType = new("application/grpc") } },
            Headers = { { "TE", "trailers" } },
        };
        using var response = await client.SendAsync(request, cancel);
        await response.Content.LoadIntoBufferAsync(1024, cancel);
        // Field 1, a number, with the value SERVING.
        return await response.Content.ReadAsByteArrayAsync(cancel) is [0, _, _, _, _, 0x08, 1, ..]
            && response.TrailingHeaders.TryGetValues("grpc-status", out var status)
            && status.SequenceEqual(["0"]);
    }

    private static byte[] Frame(string service)
    {
        using var frame = new MemoryStream();
        using var writer = new BinaryWriter(frame);
        writer.Write(new byte[FrameHeader]);
        // Field 1, text. BinaryWriter prefixes a string with its length just as protobuf does.
        writer.Write((byte)0x0A);
        writer.Write(service);
        var bytes = frame.ToArray();
        BinaryPrimitives.WriteInt32BigEndian(bytes.AsSpan(1), bytes.Length - FrameHeader);
        return bytes;
    }
}
