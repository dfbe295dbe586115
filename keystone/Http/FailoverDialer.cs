using System.Net;
using System.Net.Sockets;

namespace Lintel.Keystone.Http;

/// <summary>
/// Connects to whichever of a name's addresses answers. By itself, .NET would wait for the first address until the call
/// times out.
/// </summary>
/// <param name="markDownAfter">
/// How long an address may leave a request unanswered before it is marked down, so that the others are preferred.
/// </param>
internal sealed class FailoverDialer(TimeSpan markDownAfter, TimeProvider clock)
{
    private const int MaxMarkedDown = 16;

    // The head start that each address has on the next, as RFC 8305 advises.
    private static readonly TimeSpan ConnectionAttemptDelay = TimeSpan.FromMilliseconds(250);

    // At most one address is marked down in this time. When all addresses are slow, moving between them only adds to
    // the load.
    private static readonly TimeSpan MarkDownInterval = TimeSpan.FromSeconds(30);

    private readonly Lock gate = new();
    private readonly HashSet<WatchedStream> open = [];
    private readonly List<IPAddress> markedDown = [];
    private long? markedDownAt;

    public Func<string, CancellationToken, Task<IPAddress[]>> Resolve { get; set; } = Dns.GetHostAddressesAsync;

    /// <exception cref="SocketException">No address accepted.</exception>
    public async ValueTask<Stream> ConnectAsync(DnsEndPoint target, CancellationToken cancel)
    {
        var addresses = IPAddress.TryParse(target.Host, out var literal)
            ? [literal]
            : await Resolve(target.Host, cancel);
        var socket = await RaceAsync(BestFirst(addresses), target.Port, cancel);
        if (addresses.Length == 1)
        {
            return new NetworkStream(socket, ownsSocket: true);
        }

        var stream = new WatchedStream(socket, clock, OnClosed);
        lock (gate)
        {
            open.Add(stream);
        }

        return stream;
    }

    private static async Task<Socket> ConnectAsync(IPEndPoint target, CancellationToken cancel)
    {
        var socket = new Socket(target.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(target, cancel);
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private static async Task CloseAsync(Task<Socket> loser)
    {
        await ((Task)loser).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (loser.IsCompletedSuccessfully)
        {
            loser.Result.Dispose();
        }
    }

    private Queue<IPAddress> BestFirst(IPAddress[] addresses)
    {
        lock (gate)
        {
            // Addresses that were never marked down have the index -1, so they come first.
            return new(addresses.OrderBy(address => markedDown.IndexOf(address)));
        }
    }

    private async Task<Socket> RaceAsync(Queue<IPAddress> untried, int port, CancellationToken cancel)
    {
        using var race = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        var attempts = new List<Task<Socket>>();
        var failure = new SocketException((int)SocketError.HostNotFound);
        try
        {
            while (untried.Count > 0 || attempts.Count > 0)
            {
                cancel.ThrowIfCancellationRequested();
                if (untried.TryDequeue(out var address))
                {
                    attempts.Add(ConnectAsync(new IPEndPoint(address, port), race.Token));
                }

                var delay = untried.Count > 0 ? ConnectionAttemptDelay : Timeout.InfiniteTimeSpan;
                var headStart = Task.Delay(delay, clock, race.Token);
                var first = await Task.WhenAny([.. attempts, headStart]);
                if (first is not Task<Socket> ended)
                {
                    continue;
                }

                attempts.Remove(ended);
                try
                {
                    return await ended;
                }
                catch (SocketException e)
                {
                    failure = e;
                }
            }

            throw failure;
        }
        finally
        {
            await race.CancelAsync();
            await Task.WhenAll(attempts.Select(CloseAsync));
        }
    }

    private void OnClosed(WatchedStream stream)
    {
        WatchedStream[] others;
        lock (gate)
        {
            var wasOpen = open.Remove(stream);
            var wasAbandoned = wasOpen && stream.UnansweredFor >= markDownAfter;
            var isTooSoon = markedDownAt is { } last && clock.GetElapsedTime(last) < MarkDownInterval;
            if (!wasAbandoned || isTooSoon)
            {
                return;
            }

            MarkDown(stream.Address);
            others = [.. open.Where(other => other.Address.Equals(stream.Address))];
        }

        // Each pooled connection to that address would cost another call its whole timeout.
        foreach (var other in others)
        {
            other.Abort();
        }
    }

    private void MarkDown(IPAddress address)
    {
        markedDownAt = clock.GetTimestamp();
        markedDown.Remove(address);
        markedDown.Add(address);
        if (markedDown.Count > MaxMarkedDown)
        {
            markedDown.RemoveAt(0);
        }
    }
}
