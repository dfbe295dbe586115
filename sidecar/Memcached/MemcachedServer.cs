using System.Net.Sockets;
using System.Security.Authentication;
using Lintel.Crds.Values;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Memcached;

/// <summary>One server: connects in the background, benches it when it fails, and finds it again.</summary>
internal sealed class MemcachedServer : IAsyncDisposable
{
    public static readonly TimeSpan CheckInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(5);

    private readonly HostPort address;
    private readonly MemcachedDialer dialer;
    private readonly TimeSpan timeout;
    private readonly Surroundings around;
    private readonly TaskCompletionSource firstAttempt = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Repeater checks;
    private volatile MemcachedConnection? connection;
    private string? lastProblem;

    public MemcachedServer(HostPort address, MemcachedDialer dialer, TimeSpan timeout, Surroundings around)
    {
        (this.address, this.dialer, this.timeout, this.around) = (address, dialer, timeout, around);
        checks = new Repeater(CheckInterval, around, CheckAsync, atOnce: true);
    }

    /// <summary>A benched server's keys go to the next one.</summary>
    public bool IsBenched => firstAttempt.Task.IsCompleted && connection is not { Closed.IsCompleted: false };

    /// <returns>Null when there is no reply within the timeout.</returns>
    public async Task<MemcachedReply?> SendAsync(MemcachedCommand command)
    {
        if (!firstAttempt.Task.IsCompleted)
            await firstAttempt.Task.WaitAsync(timeout, around.Clock).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        // Behind a command that is overdue, another would only wait as well.
        if (connection is not { } open || open.Silence >= timeout)
            return null;
        var reply = open.SendAsync(command);
        await ((Task)reply.WaitAsync(timeout, around.Clock)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return reply.IsCompleted ? await reply : null;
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

        if (connection is null)
            Report(await ConnectAsync(cancel));
        firstAttempt.TrySetResult();
    }

    /// <returns>The problem, if there is one.</returns>
    private async Task<string?> ConnectAsync(CancellationToken cancel)
    {
        using var deadline = new CancellationTokenSource(ConnectTimeout, around.Clock);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(deadline.Token, cancel);
        try
        {
            connection = await dialer.DialAsync(address, either.Token);
            return null;
        }
        catch (Exception e) when (!cancel.IsCancellationRequested
            && e is SocketException or IOException or AuthenticationException or MemcachedException or OperationCanceledException)
        {
            return e is OperationCanceledException ? $"no answer within {ConnectTimeout.TotalSeconds} s" : e.Message;
        }
    }

    private void Report(string? problem)
    {
        var server = address.ToString();
        around.Metrics.MemcachedUp.WithLabels(server).Set(problem is null ? 1 : 0);
        if (problem is null)
            around.Log.MemcachedConnected(server);
        else if (problem != lastProblem)
            around.Log.MemcachedBenched(server, problem);
        lastProblem = problem;
    }
}
