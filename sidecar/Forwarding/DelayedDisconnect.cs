namespace Lintel.Sidecar.Forwarding;

/// <summary>Passes on a client's disconnection late, or from <see cref="StopDelaying"/> on, at once.</summary>
internal sealed class DelayedDisconnect : IDisposable
{
    private readonly CancellationToken clientGone;
    private readonly CancellationTokenSource delayed;
    private CancellationTokenRegistration registration;

    public DelayedDisconnect(TimeSpan delay, TimeProvider clock, CancellationToken clientGone)
    {
        this.clientGone = clientGone;
        delayed = new(Timeout.InfiniteTimeSpan, clock);
        registration = clientGone.Register(() => delayed.CancelAfter(delay));
    }

    public CancellationToken Token => delayed.Token;

    public void StopDelaying()
    {
        registration.Dispose();
        registration = clientGone.Register(delayed.Cancel);
    }

    public void Dispose()
    {
        registration.Dispose();
        delayed.Dispose();
    }
}
