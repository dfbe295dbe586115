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

    private static readonly TimeSpan CheckInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(5);

    private readonly HostPort address;
    private readonly MemcachedDialer dialer;
    private readonly TimeSpan timeout;
    private readonly SidecarContext context;
    private readonly TaskCompletionSource firstAttempt = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Repeater checks;
    private volatile MemcachedConnection? connection;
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
        checks = new Repeater(CheckInterval, context, CheckAsync, atOnce: true);
    }

    /// <summary>While a server is marked down, its keys go to the next one on the ring.</summary>
    public bool IsMarkedDown => firstAttempt.Task.IsCompleted && !IsConnected;

    private bool IsConnected => connection is { Closed.IsCompleted: false };

    /// <returns>Null when there is no response within the timeout.</returns>
    public async Task<MemcachedResponse?> SendAsync(MemcachedCommand command)
    {
        if (!firstAttempt.Task.IsCompleted)
        {
            var attemptOrTimeout = firstAttempt.Task.WaitAsync(timeout, context.Clock);
            await attemptOrTimeout.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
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

    public async ValueTask DisposeAsync()
    {
        await checks.DisposeAsync();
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

    private async Task CheckAsync(CancellationToken cancel)
    {
        if (connection is { } current && IsBroken(current))
        {
            connection = null;
            Report(current.Closed.IsCompleted ? await current.Closed : "it has stopped answering");
            await current.DisposeAsync();
        }

        if (connection is not null)
        {
            checksWhileConnected++;
        }

        // DNS is checked even while connected: a replaced pod's old address can answer, or hang, for a long time.
        if (connection is null || checksWhileConnected % ChecksPerDnsLookup == 0)
        {
            await ConnectAsync(cancel);
        }

        firstAttempt.TrySetResult();
    }

    private bool IsBroken(MemcachedConnection current) =>
        current.Closed.IsCompleted || current.OldestWait >= timeout + CheckInterval;

    /// <summary>Resolves the server's name and connects, unless it is connected to one of those addresses.</summary>
    private async Task ConnectAsync(CancellationToken cancel)
    {
        using var deadline = new CancellationTokenSource(ConnectTimeout, context.Clock);
        using var deadlineOrCancel = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, cancel);
        try
        {
            var resolved = await dialer.Resolve(address.Host, deadlineOrCancel.Token);

            // Sorted, so that all pods choose the same server behind a name that has several addresses.
            var ips = resolved.OrderBy(ip => ip.AddressFamily).ThenBy(ip => $"{ip}", StringComparer.Ordinal).ToList();
            var isStillValid = connection is not null && ips.Contains(connectedTo);
            if (ips.Count == 0 || isStillValid)
            {
                return;
            }

            var previous = connection;
            var next = ips[failedAttempts % ips.Count];
            connection = await dialer.DialAsync(address, next, deadlineOrCancel.Token);
            connectedTo = next;
            failedAttempts = 0;
            Report(problem: null);
            if (previous is not null)
            {
                await previous.DisposeAsync();
            }
        }
        catch (Exception e) when (!cancel.IsCancellationRequested && IsConnectFailure(e))
        {
            failedAttempts++;

            // A working connection stays in use while DNS fails, so that is no outage to report.
            if (connection is null)
            {
                var timedOut = e is OperationCanceledException;
                Report(timedOut ? $"no answer within {ConnectTimeout.TotalSeconds} s" : e.Message);
            }
        }
    }

    private void Report(string? problem)
    {
        var server = address.ToString();
        context.Metrics.MemcachedUp.WithLabels(server).Set(problem is null ? 1 : 0);
        if (problem is null)
        {
            context.Log.MemcachedConnected(server);
        }
        else if (problem != lastProblem)
        {
            context.Log.MemcachedBenched(server, problem);
        }

        lastProblem = problem;
    }
}
