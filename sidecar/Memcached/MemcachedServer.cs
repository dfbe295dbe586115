using System.Net;
using System.Net.Sockets;
using System.Security.Authentication;
using Lintel.Crds.Values;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Memcached;

/// <summary>One server: connects in the background, benches it when it fails, and finds it again.</summary>
internal sealed class MemcachedServer : IAsyncDisposable
{
    private const int ChecksPerLookup = 10;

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
    private int checksMade;
    private int failures;
    private string? lastProblem;

    public MemcachedServer(HostPort address, MemcachedDialer dialer, TimeSpan timeout, SidecarContext context)
    {
        this.address = address;
        this.dialer = dialer;
        this.timeout = timeout;
        this.context = context;
        checks = new Repeater(CheckInterval, context, CheckAsync, atOnce: true);
    }

    /// <summary>A benched server's keys go to the next one.</summary>
    public bool IsMarkedDown => firstAttempt.Task.IsCompleted && connection is not { Closed.IsCompleted: false };

    /// <returns>Null when there is no reply within the timeout.</returns>
    public async Task<MemcachedResponse?> SendAsync(MemcachedCommand command)
    {
        if (!firstAttempt.Task.IsCompleted)
        {
            await firstAttempt
                .Task.WaitAsync(timeout, context.Clock)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        // Behind a command that is overdue, another would only wait as well.
        if (connection is not { } open || open.Silence >= timeout)
        {
            return null;
        }

        var response = open.SendAsync(command);
        await ((Task)response.WaitAsync(timeout, context.Clock)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return response.IsCompleted ? await response : null;
    }

    public async ValueTask DisposeAsync()
    {
        await checks.DisposeAsync();
        await (connection?.DisposeAsync() ?? ValueTask.CompletedTask);
    }

    private async Task CheckAsync(CancellationToken cancel)
    {
        if (connection is { } open && (open.Closed.IsCompleted || open.Silence >= timeout + CheckInterval))
        {
            connection = null;
            Report(open.Closed.IsCompleted ? await open.Closed : "it has stopped answering");
            await open.DisposeAsync();
        }

        // A pod that has been replaced can leave its old address answering, or silent, for a long time.
        if (connection is null || ++checksMade % ChecksPerLookup == 0)
        {
            await ConnectAsync(cancel);
        }

        firstAttempt.TrySetResult();
    }

    private async Task ConnectAsync(CancellationToken cancel)
    {
        using var deadline = new CancellationTokenSource(ConnectTimeout, context.Clock);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, cancel);
        try
        {
            // In one order everywhere, so that all pods choose the same server behind a name with several addresses.
            var found = (await dialer.Resolve(address.Host, either.Token))
                .OrderBy(ip => ip.AddressFamily)
                .ThenBy(ip => $"{ip}", StringComparer.Ordinal)
                .ToList();
            if (found.Count == 0 || (connection is not null && found.Contains(connectedTo)))
            {
                return;
            }

            var old = connection;
            var next = found[failures % found.Count];
            connection = await dialer.DialAsync(address, next, either.Token);
            connectedTo = next;
            failures = 0;
            Report(null);
            await (old?.DisposeAsync() ?? ValueTask.CompletedTask);
        }
        catch (Exception e)
            when (!cancel.IsCancellationRequested
                && e
                    is SocketException
                        or IOException
                        or AuthenticationException
                        or MemcachedException
                        or OperationCanceledException
            )
        {
            failures++;
            // A connection that works is kept while DNS does not.
            if (connection is null)
            {
                Report(
                    e is OperationCanceledException ? $"no answer within {ConnectTimeout.TotalSeconds} s" : e.Message
                );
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
