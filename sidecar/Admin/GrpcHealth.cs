using System.Buffers.Binary;
using System.Net;

namespace Lintel.Sidecar.Admin;

/// <summary>
/// A client for grpc.health.v1.Health/Check. The request and the response have one field each, so they are encoded here
/// instead of linking a gRPC library.
/// </summary>
internal static class GrpcHealth
{
    // One byte that says whether the message is compressed, and four for its length.
    private const int FrameHeaderLength = 5;
    private const byte NotCompressed = 0;

    // Protobuf tags. Both are field 1: the request's is a string, and the response's is an enum.
    private const byte ServiceTag = 0x0A;
    private const byte StatusTag = 0x08;

    private const byte Serving = 1;
    private const int MaxResponseLength = 1024;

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
            Content = new ByteArrayContent(EncodeRequest(service))
            {
                Headers = { ContentType = new("application/grpc") },
            },
            Headers = { { "TE", "trailers" } },
        };
        using var response = await client.SendAsync(request, cancel);
        await response.Content.LoadIntoBufferAsync(MaxResponseLength, cancel);
        var body = await response.Content.ReadAsByteArrayAsync(cancel);
        var saysServing = body is [NotCompressed, _, _, _, _, StatusTag, Serving, ..];
        return saysServing && HasOkStatus(response);
    }

    private static bool HasOkStatus(HttpResponseMessage response) =>
        response.TrailingHeaders.TryGetValues("grpc-status", out var status) && status.SequenceEqual(["0"]);

    private static byte[] EncodeRequest(string service)
    {
        using var frame = new MemoryStream();
        using var writer = new BinaryWriter(frame);
        writer.Write(new byte[FrameHeaderLength]);
        writer.Write(ServiceTag);
        // BinaryWriter prefixes a string with its length just as protobuf does.
        writer.Write(service);
        var bytes = frame.ToArray();
        BinaryPrimitives.WriteInt32BigEndian(bytes.AsSpan(1), bytes.Length - FrameHeaderLength);
        return bytes;
    }
}
