using Yarp.ReverseProxy.Forwarder;

namespace Lintel.Sidecar.Forwarding;

/// <summary>YARP's forwarder, as both directions use it.</summary>
internal sealed class Streamer : IDisposable
{
    private readonly ServiceProvider services = new ServiceCollection().AddLogging().AddHttpForwarder().BuildServiceProvider();
    private readonly IHttpForwarder yarp;

    /// <param name="timeout">How long the other side may be silent; null for ever.</param>
    public Streamer(TimeSpan? timeout)
    {
        yarp = services.GetRequiredService<IHttpForwarder>();
        Config = new()
        {
            ActivityTimeout = timeout ?? Timeout.InfiniteTimeSpan,
            Version = System.Net.HttpVersion.Version11,
            VersionPolicy = HttpVersionPolicy.RequestVersionExact,
        };
    }

    public ForwarderRequestConfig Config { get; }

    public async ValueTask<ForwarderError> SendAsync(HttpContext http, string origin, HttpMessageInvoker client, HttpTransformer transformer)
    {
        var error = await yarp.SendAsync(http, origin, client, Config, transformer);
        if (error == ForwarderError.None || http.Response.HasStarted
            || EarlyReplyException.In(http.GetForwarderErrorFeature()?.Exception) is not { } early)
        {
            return error;
        }

        http.Response.Clear();
        using var replayer = early.CreateReplayer();
        return await yarp.SendAsync(http, origin, replayer, Config, transformer);
    }

    public void Dispose() => services.Dispose();
}
