using Microsoft.AspNetCore.Http.Features;

namespace Lintel.Sidecar.Forwarding;

/// <summary>
/// Copies bytes both ways once the upstream has accepted a WebSocket upgrade. Either side may disconnect without a
/// close frame.
/// </summary>
internal static class WebSocketTunnel
{
    // Without yielding, two peers that are always ready would starve the other connections on this socket thread.
    private const int ReadsBeforeYield = 256;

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
            for (var reads = 1L; ; reads++)
            {
                // The first bytes may have arrived with the response's head.
                if (upstream.Input.IsEmpty)
                {
                    var received = await reader.ReceiveAsync(sizer: null);
                    if (received == 0)
                    {
                        return;
                    }
                }

                await client.WriteAsync(upstream.Input);
                upstream.Consume(upstream.Input.Length);
                if (reads % ReadsBeforeYield == 0)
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
            // A reset counts as a close.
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
        // Wait with a zero-byte read, so that an idle WebSocket holds no buffer.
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
