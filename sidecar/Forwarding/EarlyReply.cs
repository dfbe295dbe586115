namespace Lintel.Sidecar.Forwarding;

/// <summary>
/// The app has answered and closed before it had the whole body. HttpClient would drop that answer for the failed write, so the
/// exception carries the bytes, and is itself a handler that gives them to a second forwarding as the reply.
/// </summary>
internal sealed class EarlyReplyException(byte[] reply, Exception cause) : IOException("The app answered before the end of the body.", cause)
{
    public static EarlyReplyException? In(Exception? fault) => fault switch
    {
        null or EarlyReplyException => (EarlyReplyException?)fault,
        AggregateException several => several.InnerExceptions.Select(In).FirstOrDefault(found => found is not null),
        _ => In(fault.InnerException),
    };

    public HttpMessageInvoker CreateReplayer()
    {
        var parser = UpstreamHandler.Create(source: null);
        parser.ConnectCallback = (_, _) => new(new Recording(reply));
        return new HttpMessageInvoker(new WithoutBody { InnerHandler = parser });
    }

    private sealed class WithoutBody : DelegatingHandler
    {
        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
            base.SendAsync(new HttpRequestMessage(HttpMethod.Get, "http://recording/"), cancellationToken);
    }

    private sealed class Recording(byte[] bytes) : MemoryStream(bytes, writable: false)
    {
        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) => default;
    }
}
