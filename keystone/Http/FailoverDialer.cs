using System.Net;
using System.Net.Sockets;

namespace Lintel.Keystone.Http;

/// <summary>Connects to whichever of a name's addresses answers. .NET would wait for the first until the call's time is up.</summary>
/// <param name="patience">How long an address may leave a request unanswered before the others are preferred.</param>
internal sealed class FailoverDialer(TimeSpan patience, TimeProvider clock)
{
    // The head start that each address has on the next, as RFC 8305 advises.
    private static readonly TimeSpan Stagger = TimeSpan.FromMilliseconds(250);

    // When all addresses are slow, moving between them only adds to the load.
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
            // One that was never marked down has the index -1.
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

                var headStart = Task.Delay(untried.Count > 0 ? Stagger : Timeout.InfiniteTimeSpan, clock, race.Token);
                if (await Task.WhenAny([.. attempts, headStart]) is not Task<Socket> ended)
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
            var wasAbandoned = open.Remove(stream) && stream.UnansweredFor >= patience;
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
            other.Break();
        }
    }

    private void MarkDown(IPAddress address)
    {
        const int MaxRemembered = 16;

        markedDownAt = clock.GetTimestamp();
        markedDown.Remove(address);
        markedDown.Add(address);
        if (markedDown.Count > MaxRemembered)
        {
            markedDown.RemoveAt(0);
        }
    }
}
