using System.IO.Pipelines;
using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Forwarding;

/// <summary>
/// One request's way upstream, and its response's way back. Call <see cref="SendAsync"/>, <see cref="CopyHead"/> and
/// <see cref="CopyBodyAsync"/> in that order; disposing earlier discards the response.
/// </summary>
/// <param name="http">Its request must have passed <see cref="RequestCheck"/>.</param>
internal sealed class UpstreamCall(Upstream upstream, HttpContext http, IHopRewrite rewrite) : IAsyncDisposable
{
    public const int MaxInterimResponses = 1000;

    // Many servers never send 100 Continue, and just wait for the body.
    private static readonly TimeSpan ContinueTimeout = TimeSpan.FromSeconds(1);

    private readonly RequestShape shape = RequestShape.Of(http.Request);
    private ConnectionLease? lease;
    private ResponseReader? reader;
    private RequestBodyCopier? upload;
    private ResponseHead? response;
    private bool answeredBeforeContinue;

    /// <summary>The request's body, where the caller has already read it from Kestrel.</summary>
    public PipeReader? Body { get; init; }

    /// <returns>The status of the final response.</returns>
    /// <exception cref="HopException">There is none.</exception>
    public async ValueTask<int> SendAsync()
    {
        var pooled = upstream.Reuse.MayTakePooled(shape) ? upstream.Pool.Take() : null;
        while (true)
        {
            await SendHeadAsync(pooled ?? await upstream.ConnectAsync(http.RequestAborted));
            try
            {
                var head = shape.ExpectsContinue ? await AwaitContinueAsync() : await reader!.ReadHeadAsync();
                response = Accept(head.IsInterim ? await SkipInterimAsync() : head);
                return response.Status;
            }
            catch (HopException e) when (pooled is not null && MaySendAgain(e))
            {
                // The second try takes a new connection, so there is no third.
                lease!.Dispose();
                pooled = null;
            }
        }
    }

    /// <returns>The number of headers that could not be passed.</returns>
    public int CopyHead()
    {
        // The client may or may not send its body now, so nobody could tell where its next request begins.
        if (answeredBeforeContinue)
        {
            http.Response.Headers.Connection = "close";
        }

        return ResponseHeadCopier.Copy(response!, http);
    }

    /// <exception cref="HopException">The body broke off.</exception>
    public async ValueTask CopyBodyAsync()
    {
        if (response!.Status == StatusCodes.Status101SwitchingProtocols)
        {
            await WebSocketTunnel.RunAsync(http, lease!, reader!);
            return;
        }

        await new ResponseBodyCopier(http, response, rewrite, lease!, reader!).CopyAsync();
        if (!lease!.HasEnded)
        {
            await Task.WhenAny(upload!.Completion, reader!.WaitForCloseAsync());
        }
    }

    public ValueTask DisposeAsync()
    {
        lease?.Dispose();
        return upload is null ? default : new(upload.StopAsync());
    }

    // The upstream's keep-alive ended just as the request was sent. If it ran the request all the same, no harm is done.
    private bool MaySendAgain(HopException fault) =>
        shape.IsSafe && fault.Failure == HopFailure.BadResponse && !reader!.HasReceived;

    private async ValueTask SendHeadAsync(UpstreamConnection connection)
    {
        lease = new ConnectionLease(connection, upstream, shape, http.RequestAborted);
        reader = new ResponseReader(lease, shape);
        RequestWriter.WriteHead(connection.Output, http.Request.Headers, shape, rewrite, upstream);
        if (shape.HasBody && !shape.ExpectsContinue)
        {
            StartUpload();
            return;
        }

        // If this fails, the read that follows finds an early response, or the cause.
        await connection.TryFlushAsync();
    }

    private async Task<ResponseHead> SkipInterimAsync()
    {
        for (var skipped = 1; skipped <= MaxInterimResponses; skipped++)
        {
            if (await reader!.ReadHeadAsync() is { IsInterim: false } final)
            {
                return final;
            }
        }

        throw HopException.BadResponse($"there were over {MaxInterimResponses} interim responses");
    }

    private ResponseHead Accept(ResponseHead head)
    {
        if (head.Status == StatusCodes.Status101SwitchingProtocols && !(shape.IsWebSocket && head.SwitchesToWebSocket))
        {
            throw HopException.BadResponse("the response switches to a protocol that was not asked for");
        }

        // A 205 is framed as if it could have a body, and may not. Its connection is never kept, so none need be read.
        return head.Status == StatusCodes.Status205ResetContent ? head with { Framing = BodyFraming.None } : head;
    }

    // Kestrel sends its own 100 Continue when a read of the body has to wait while Expect is among the headers.
    private async Task<ResponseHead> AwaitContinueAsync()
    {
        var first = reader!.ReadHeadAsync().AsTask();
        await ((Task)first)
            .WaitAsync(ContinueTimeout, upstream.Clock)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (first.IsCompleted && !(await first).IsInterim)
        {
            answeredBeforeContinue = true;
            http.Request.Headers.Remove("Expect");
        }

        StartUpload();
        // A later read would send it from another thread, perhaps in the middle of the response.
        http.Request.Headers.Remove("Expect");
        return await first;
    }

    private void StartUpload()
    {
        upload = new RequestBodyCopier(http, Body ?? http.Request.BodyReader, shape, rewrite, lease!);
        upload.Start();
    }
}
