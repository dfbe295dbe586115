using System.Net;
using System.Net.Sockets;
using System.Security.Authentication;
using Lintel.Crds.Values;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Memcached;

/// <summary>One server. A background check connects to it, marks it down when it fails, and reconnects.</summary>
internal sealed class MemcachedServer : IAsyncDisposable
{
    private const int ChecksPerDnsLookup = 10;

    // With TLS and a login, connecting takes up to seven round trips. But a server that is gone must be marked down
    // long before ConnectTimeout.
    private const int TimeoutsPerRedial = 10;

    private static readonly TimeSpan CheckInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(5);

    // The shortest idle timeout that memcached has. A connection that is closed sooner was not closed for that.
    private static readonly TimeSpan MinIdleTimeout = TimeSpan.FromSeconds(1);

    private readonly HostPort address;
    private readonly MemcachedDialer dialer;
    private readonly TimeSpan timeout;
    private readonly SidecarContext context;
    private readonly CancellationTokenSource stopping = new();
    private readonly Lock gate = new();
    private readonly Repeater checks;
    private Task check = Task.CompletedTask;
    private volatile MemcachedConnection? connection;
    private volatile bool isMarkedDown;
    private IPAddress connectedTo = IPAddress.None;
    private int checksWhileConnected;
    private int failedAttempts;
    private string? lastProblem;

    public MemcachedServer(HostPort address, MemcachedDialer dialer, TimeSpan timeout, SidecarContext context)
    {
        this.address = address;
        this.dialer = dialer;
        this.timeout = timeout;
        this.context = context;
        checks = new Repeater(CheckInterval, context, _ => CheckOrJoinAsync(), atOnce: true);
    }

    /// <summary>While a server is marked down, its keys go to the next one on the ring.</summary>
    public bool IsMarkedDown => isMarkedDown;

    /// <returns>Null when there is no response within the timeout.</returns>
    public async Task<MemcachedResponse?> SendAsync(MemcachedCommand command)
    {
        var usedConnection = connection;
        var response = await SendOnceAsync(command);

        // The server may close an idle connection just as a command is sent. Only a read is safe to repeat.
        var wasCutOff = response is null && usedConnection is { IsClosed: true };
        if (wasCutOff && command.IsRead && !isMarkedDown)
        {
            return await SendOnceAsync(command);
        }

        return response;
    }

    public async ValueTask DisposeAsync()
    {
        await stopping.CancelAsync();
        await checks.DisposeAsync();
        await CheckOrJoinAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        stopping.Dispose();
        if (connection is { } current)
        {
            await current.DisposeAsync();
        }
    }

    private static bool IsConnectFailure(Exception e) =>
        e
            is SocketException
                or IOException
                or AuthenticationException
                or MemcachedException
                or OperationCanceledException;

    private async Task<MemcachedResponse?> SendOnceAsync(MemcachedCommand command)
    {
        if (connection is not { IsClosed: false })
        {
            var checkOrTimeout = CheckOrJoinAsync().WaitAsync(timeout, context.Clock);
            await checkOrTimeout.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        // Responses come in order, so a command behind an overdue one would only time out as well.
        if (connection is not { } current || current.OldestWait >= timeout)
        {
            return null;
        }

        var response = current.SendAsync(command);
        Task responseOrTimeout = response.WaitAsync(timeout, context.Clock);
        await responseOrTimeout.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return response.IsCompleted ? await response : null;
    }

    /// <summary>Only one check runs at a time, so checks need no lock for what they change.</summary>
    private Task CheckOrJoinAsync()
    {
        lock (gate)
        {
            if (check.IsCompleted && !stopping.IsCancellationRequested)
            {
                check = Task.Run(CheckAsync);
            }

            return check;
        }
    }

    private async Task CheckAsync()
    {
        if (connection is { } current && IsBroken(current))
        {
            await ReplaceAsync(current);
            return;
        }

        if (connection is not null)
        {
            checksWhileConnected++;
        }

        // DNS is checked even while connected: a replaced pod's old address can answer, or hang, for a long time.
        if (connection is null || checksWhileConnected % ChecksPerDnsLookup == 0)
        {
            await TryToConnectAsync(ResolveAndDialAsync, ConnectTimeout);
        }
    }

    private bool IsBroken(MemcachedConnection current) =>
        current.IsClosed || current.OldestWait >= timeout + CheckInterval;

    private async Task ReplaceAsync(MemcachedConnection broken)
    {
        // memcached and load balancers close idle connections. That is no outage, unless the next one fails too.
        var mayHaveBeenIdle = broken.IsClosed && broken.Age >= MinIdleTimeout;
        if (!mayHaveBeenIdle)
        {
            MarkDown(broken.IsClosed ? await broken.Closed : "it has stopped answering");
        }

        connection = null;
        await broken.DisposeAsync();
        if (mayHaveBeenIdle)
        {
            var patience = TimeSpan.FromTicks(Math.Min(TimeoutsPerRedial * timeout.Ticks, ConnectTimeout.Ticks));
            await TryToConnectAsync(cancel => DialAsync(connectedTo, cancel), patience);
        }
    }

    private async Task TryToConnectAsync(Func<CancellationToken, Task> connect, TimeSpan patience)
    {
        using var deadline = new CancellationTokenSource(patience, context.Clock);
        using var deadlineOrStop = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, stopping.Token);
        try
        {
            await connect(deadlineOrStop.Token);
        }
        catch (Exception e) when (IsConnectFailure(e))
        {
            failedAttempts++;

            // A working connection stays in use while DNS fails, so that is no outage to report.
            if (connection is null && !stopping.IsCancellationRequested)
            {
                var timedOut = e is OperationCanceledException;
                MarkDown(timedOut ? $"no answer within {patience.TotalSeconds} s" : e.Message);
            }
        }
    }

    /// <summary>Resolves the server's name and connects, unless it is connected to one of those addresses.</summary>
    private async Task ResolveAndDialAsync(CancellationToken cancel)
    {
        var resolved = await dialer.Resolve(address.Host, cancel);

        // Sorted, so that all pods choose the same server behind a name that has several addresses.
        var ips = resolved.OrderBy(ip => ip.AddressFamily).ThenBy(ip => $"{ip}", StringComparer.Ordinal).ToList();
        if (ips.Count == 0)
        {
            throw new MemcachedException("its name has no address");
        }

        var isStillValid = connection is not null && ips.Contains(connectedTo);
        if (!isStillValid)
        {
            await DialAsync(ips[failedAttempts % ips.Count], cancel);
        }
    }

    private async Task DialAsync(IPAddress ip, CancellationToken cancel)
    {
        var previous = connection;
        connection = await dialer.DialAsync(address, ip, cancel);
        failedAttempts = 0;
        if (isMarkedDown || !ip.Equals(connectedTo))
        {
            MarkUp();
        }

        connectedTo = ip;
        if (previous is not null)
        {
            await previous.DisposeAsync();
        }
    }

    private void MarkUp()
    {
        isMarkedDown = false;
        lastProblem = null;
        context.Metrics.MemcachedUp.WithLabels($"{address}").Set(1);
        context.Log.MemcachedConnected($"{address}");
    }

    private void MarkDown(string problem)
    {
        isMarkedDown = true;
        context.Metrics.MemcachedUp.WithLabels($"{address}").Set(0);
        if (problem != lastProblem)
        {
            context.Log.MemcachedBenched($"{address}", problem);
        }

        lastProblem = problem;
    }
}
