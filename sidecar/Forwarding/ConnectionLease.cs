using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Forwarding;

/// <summary>
/// One request's hold on a connection. Whatever fails first, in either direction, closes the connection, which ends
/// every read and write on it.
/// </summary>
internal sealed class ConnectionLease : IDisposable
{
    private readonly Upstream upstream;
    private readonly RequestShape request;
    private readonly ITimer? silence;
    private readonly CancellationTokenRegistration hangUp;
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
            silence = upstream.Clock.CreateTimer(OnSilence, this, timeout, Timeout.InfiniteTimeSpan);
        }

        hangUp = clientGone.UnsafeRegister(OnHangUp, this);
    }

    /// <summary>It belongs to another request once <see cref="Finish"/> has been called.</summary>
    public UpstreamConnection Connection { get; }

    /// <summary>Why the lease closed the connection; null when it has not.</summary>
    public HopException? Failure => Volatile.Read(ref failure);

    public bool IsBodyUnsent => isBodyUnsent;

    public bool HasEnded => Volatile.Read(ref ended) == 1;

    public void NoteActivity() => silence?.Change(upstream.Timeout!.Value, Timeout.InfiniteTimeSpan);

    public void NoteBodySent() => isBodyUnsent = false;

    /// <summary>For a client that has its whole response, and so may close as soon as it has sent its last byte.</summary>
    public void IgnoreHangUp() => hangUp.Unregister();

    public void Fail(HopException cause)
    {
        Interlocked.CompareExchange(ref failure, cause, null);
        Close();
    }

    /// <summary>Ends the lease after a whole response. This is the only way into the pool.</summary>
    public void Finish(ResponseHead response)
    {
        var saidClose = !upstream.Reuse.MayKeepAfter(request);
        var isClean = !isBodyUnsent && Connection.Input.IsEmpty;
        Connection.Consume(Connection.Input.Length);
        if (!TryEnd())
        {
            return;
        }

        if (isClean && !saidClose && upstream.Reuse.MayKeepAfter(response))
        {
            upstream.Pool.Return(Connection);
        }
        else if (isBodyUnsent || (saidClose && !Connection.IsLoopback))
        {
            // Only on loopback does Linux reuse a port in TIME_WAIT. Elsewhere a few hundred closes a second use them all.
            Connection.Reset();
        }
        else
        {
            Connection.Close();
        }
    }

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
        hangUp.Unregister();
        silence?.Dispose();
    }

    private static void OnSilence(object? lease) =>
        ((ConnectionLease)lease!).Fail(new HopException(HopFailure.Timeout, "nothing moved within the timeout"));

    private static void OnHangUp(object? lease) => ((ConnectionLease)lease!).Fail(HopException.ClientGone());

    // Exactly one caller wins, so a late hang-up cannot close a connection that another request has taken.
    private bool TryEnd() => Interlocked.Exchange(ref ended, 1) == 0;
}
