using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Forwarding;

/// <summary>
/// One request's exclusive use of a connection. The first failure, in either direction, closes the connection, which
/// ends every pending read and write on it.
/// </summary>
internal sealed class ConnectionLease : IDisposable
{
    private readonly Upstream upstream;
    private readonly RequestShape request;
    private readonly ITimer? inactivityTimer;
    private readonly CancellationTokenRegistration disconnectRegistration;
    private HopException? failure;
    private volatile bool isBodyUnsent;
    private int ended;

    public ConnectionLease(
        UpstreamConnection connection,
        Upstream upstream,
        RequestShape request,
        CancellationToken clientGone
    )
    {
        Connection = connection;
        this.upstream = upstream;
        this.request = request;
        isBodyUnsent = request.HasBody;
        if (upstream.Timeout is { } timeout)
        {
            inactivityTimer = upstream.Clock.CreateTimer(OnInactivityTimeout, this, timeout, Timeout.InfiniteTimeSpan);
        }

        disconnectRegistration = clientGone.UnsafeRegister(OnClientDisconnect, this);
    }

    /// <summary>Do not use it after <see cref="Finish"/>: it may then belong to another request.</summary>
    public UpstreamConnection Connection { get; }

    /// <summary>Why the lease closed the connection; null when it has not.</summary>
    public HopException? Failure => Volatile.Read(ref failure);

    public bool IsBodyUnsent => isBodyUnsent;

    public bool HasEnded => Volatile.Read(ref ended) == 1;

    /// <summary>Restarts the inactivity timeout.</summary>
    public void NoteActivity() => inactivityTimer?.Change(upstream.Timeout!.Value, Timeout.InfiniteTimeSpan);

    public void NoteBodySent() => isBodyUnsent = false;

    /// <summary>
    /// Call when the client has its whole response, and so may disconnect as soon as it has sent its last byte.
    /// </summary>
    public void IgnoreClientDisconnect() => disconnectRegistration.Unregister();

    public void Fail(HopException cause)
    {
        Interlocked.CompareExchange(ref failure, cause, null);
        Close();
    }

    /// <summary>Ends the lease after a complete response. Nothing else returns a connection to the pool.</summary>
    public void Finish(ResponseHead response)
    {
        var sentConnectionClose = !upstream.Reuse.MayReuseAfter(request);
        var hasLeftoverBytes = isBodyUnsent || !Connection.Input.IsEmpty;
        Connection.Consume(Connection.Input.Length);
        if (!TryEnd())
        {
            return;
        }

        if (!hasLeftoverBytes && !sentConnectionClose && upstream.Reuse.MayReuseAfter(response))
        {
            upstream.Pool.Return(Connection);
            return;
        }

        // A reset skips TIME_WAIT. Linux reuses a port in that state only on loopback; elsewhere, a few hundred closes
        // a second use up every port.
        var mustAvoidTimeWait = sentConnectionClose && !Connection.IsLoopback;
        if (isBodyUnsent || mustAvoidTimeWait)
        {
            Connection.Reset();
        }
        else
        {
            Connection.Close();
        }
    }

    /// <summary>Ends the lease. Mid-upload it resets, so the upstream cannot take a partial body as whole.</summary>
    public void Close()
    {
        if (!TryEnd())
        {
            return;
        }

        if (isBodyUnsent)
        {
            Connection.Reset();
        }
        else
        {
            Connection.Close();
        }
    }

    public void Dispose()
    {
        Close();
        disconnectRegistration.Unregister();
        inactivityTimer?.Dispose();
    }

    private static void OnInactivityTimeout(object? lease)
    {
        var timeout = new HopException(HopFailure.Timeout, "no data was sent or received within the timeout");
        ((ConnectionLease)lease!).Fail(timeout);
    }

    private static void OnClientDisconnect(object? lease) => ((ConnectionLease)lease!).Fail(HopException.ClientGone());

    // Exactly one caller wins, so a late disconnect cannot close a connection that another request has taken.
    private bool TryEnd() => Interlocked.Exchange(ref ended, 1) == 0;
}
