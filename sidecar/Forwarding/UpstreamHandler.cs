using System.Net;
using System.Net.Sockets;
using System.Text;
using Lintel.Keystone.Http;
using Lintel.Sidecar.Hosting;

namespace Lintel.Sidecar.Forwarding;

/// <summary>An HTTP client that adds nothing to a request and acts on nothing in a reply.</summary>
internal static class UpstreamHandler
{
    /// <summary>A URL whose path is sent as it is written.</summary>
    public static Uri Verbatim(string url) => new(url, new UriCreationOptions { DangerousDisablePathAndQueryCanonicalization = true });

    public static SocketsHttpHandler Create(SidecarOptions options)
    {
        var handler = Create(options.UpstreamSource);
        handler.PooledConnectionLifetime = TimeSpan.Zero;
        if (options.UpstreamAuthorities is { } authorities)
            handler.SslOptions.CertificateChainPolicy = authorities;
        return handler;
    }

    /// <param name="source">The address by which the pod's capture rules know the sidecar's own connections.</param>
    public static SocketsHttpHandler Create(IPAddress? source) => new()
    {
        SslOptions = { CertificateChainPolicy = Pem.TrustingPublic() },
        UseProxy = false,
        UseCookies = false,
        AllowAutoRedirect = false,
        AutomaticDecompression = DecompressionMethods.None,
        ActivityHeadersPropagator = null,
        ConnectTimeout = TimeSpan.FromSeconds(10),
        RequestHeaderEncodingSelector = (_, _) => Encoding.Latin1,
        ResponseHeaderEncodingSelector = (_, _) => Encoding.Latin1,
        ConnectCallback = async (context, cancel) => new AppStream(await ConnectAsync(context.DnsEndPoint, source, cancel)),
    };

    public static async Task<bool> IsListeningAsync(SidecarOptions options, CancellationToken cancel)
    {
        try
        {
            using var socket = await ConnectAsync(new DnsEndPoint(options.Upstream.IdnHost, options.Upstream.Port), options.UpstreamSource, cancel);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    public static async ValueTask<Socket> ConnectAsync(EndPoint target, IPAddress? source, CancellationToken cancel)
    {
        var socket = source is null
            ? new Socket(SocketType.Stream, ProtocolType.Tcp)
            : new Socket(source.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.NoDelay = true;
            if (source is not null)
                socket.Bind(new IPEndPoint(source, 0));
            await socket.ConnectAsync(target, cancel);
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
