using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Lintel.Sidecar.Tests.Harness;

/// <summary>A request as the app got it.</summary>
internal sealed record Seen(
    string Method,
    string Target,
    Dictionary<string, string> Headers,
    long BodyLength,
    string Peer
);

internal static class EchoApp
{
    public static async Task HandleAsync(HttpContext http)
    {
        long length = 0;
        var buffer = new byte[65536];
        while (await http.Request.Body.ReadAsync(buffer) is > 0 and var count)
        {
            length += count;
        }

        if (int.TryParse(http.Request.Headers["X-Echo-Status"], out var status))
        {
            http.Response.StatusCode = status;
        }

        await http.Response.WriteAsJsonAsync(
            new Seen(
                http.Request.Method,
                http.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget,
                http.Request.Headers.ToDictionary(header => header.Key, header => header.Value.ToString()),
                length,
                $"{http.Connection.RemoteIpAddress}"
            )
        );
    }
}
