using Microsoft.AspNetCore.Http.Features;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Carries bytes both ways once the upstream has agreed to a WebSocket. Either side may end it without a goodbye.</summary>
internal static class WebSocketTunnel
{
    private const int StepsBeforeYield = 256;

    public static async Task RunAsync(HttpContext http, ConnectionLease lease, ResponseReader reader)
    {
        var client = await http.Features.GetRequiredFeature<IHttpUpgradeFeature>().UpgradeAsync();
        using var stop = new CancellationTokenSource();
        var sending = CopyToUpstreamAsync(client, lease, stop.Token);
        await CopyToClientAsync(client, lease.Connection, reader);
        lease.Close();
        await stop.CancelAsync();
        await sending;
    }

    private static async Task CopyToClientAsync(Stream client, UpstreamConnection upstream, ResponseReader reader)
    {
        try
        {
            for (var step = 1L; !upstream.Input.IsEmpty || await reader.ReceiveAsync(steps: null) > 0; step++)
            {
                await client.WriteAsync(upstream.Input);
                upstream.Consume(upstream.Input.Length);
                if (step % StepsBeforeYield == 0)
                {
                    await Task.Yield();
                }
            }
        }
        catch (Exception e) when (e is HopException || HopException.IsDisconnection(e))
        {
            // The tunnel has ended.
        }
    }

    private static async Task CopyToUpstreamAsync(Stream client, ConnectionLease lease, CancellationToken stop)
    {
        var masker = new FrameMasker();
        try
        {
            while (await ReadFramesAsync(client, masker, lease.Connection.Output, stop))
            {
                if (!await lease.Connection.TryFlushAsync())
                {
                    // What the upstream sent before it stopped reading still goes to the client.
                    return;
                }

                lease.NoteActivity();
            }
        }
        catch (Exception e) when (HopException.IsDisconnection(e))
        {
            // The same as a close.
        }

        lease.Fail(HopException.ClientGone());
    }

    /// <returns>False when the client has closed, or has sent something other than frames.</returns>
    private static async ValueTask<bool> ReadFramesAsync(
        Stream client,
        FrameMasker masker,
        SendBuffer output,
        CancellationToken stop
    )
    {
        // A read of no bytes waits, so that a silent WebSocket holds no buffer.
        _ = await client.ReadAsync(Memory<byte>.Empty, stop);
        var space = output.GetMemory();
        var count = await client.ReadAsync(space, stop);
        if (count == 0 || !masker.TryMask(space.Span[..count]))
        {
            return false;
        }

        output.Advance(count);
        return true;
    }
}
