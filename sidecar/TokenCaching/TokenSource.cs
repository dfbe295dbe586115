using System.Threading.RateLimiting;
using Lintel.Keystone;
using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.TokenCaching;

/// <summary>Validates tokens with Keystone, a bounded number at a time.</summary>
/// <param name="maxWait">How long a validation may wait in the queue.</param>
internal sealed class TokenSource(KeystoneLink link, int maxConcurrency, TimeSpan maxWait, SidecarContext context)
    : IDisposable
{
    public const int MaxQueued = 500;

    private static readonly TimeSpan MarkedDownFor = TimeSpan.FromSeconds(10);

    private readonly TokenValidator validator = new(link.Connection, link.Session);
    private readonly LogThrottle throttle = new(context.Clock);

    // Two queues, so that a flood of made-up tokens cannot hold up the revalidation of tokens that were valid before.
    private readonly ConcurrencyLimiter newTokens = NewLimiter(maxConcurrency);
    private readonly ConcurrencyLimiter revalidations = NewLimiter(maxConcurrency);
    private long? lastOutageAt;

    /// <summary>Whether a call recently found Keystone down, and no call has succeeded since.</summary>
    public bool IsDown => lastOutageAt is { } at && context.Clock.GetElapsedTime(at) < MarkedDownFor;

    /// <param name="wasValid">Whether Keystone has found this token valid before.</param>
    /// <returns>Null when the token is invalid.</returns>
    /// <exception cref="KeystoneException">Keystone gave no verdict.</exception>
    public async Task<Token?> ValidateAsync(string token, ValidationOptions options, bool wasValid)
    {
        try
        {
            using var lease = await AcquireAsync(wasValid ? revalidations : newTokens);
            var validated = await validator.ValidateAsync(token, options, CancellationToken.None);
            lastOutageAt = null;
            context.Metrics.Validations.WithLabels(validated is null ? "invalid" : "valid").Inc();
            return validated;
        }
        catch (KeystoneException e)
        {
            RecordFailure(e);
            throw;
        }
    }

    public void Dispose()
    {
        newTokens.Dispose();
        revalidations.Dispose();
    }

    private static ConcurrencyLimiter NewLimiter(int permits) =>
        new(new() { PermitLimit = permits, QueueLimit = MaxQueued });

    private async Task<RateLimitLease> AcquireAsync(ConcurrencyLimiter limiter)
    {
        using var timeout = new CancellationTokenSource(maxWait, context.Clock);
        try
        {
            var lease = await limiter.AcquireAsync(permitCount: 1, timeout.Token);
            if (lease.IsAcquired)
            {
                return lease;
            }
        }
        catch (Exception e) when (e is OperationCanceledException or ObjectDisposedException)
        {
            // A timeout, or a limiter that a new configuration has replaced, is reported as a full queue is.
        }

        throw new KeystoneException(KeystoneFailure.Busy, "too many tokens are waiting to be validated");
    }

    private void RecordFailure(KeystoneException failure)
    {
        if (failure.IsOutage)
        {
            lastOutageAt = context.Clock.GetTimestamp();
        }

        context.Metrics.Validations.WithLabels(failure.Failure == KeystoneFailure.Busy ? "busy" : "error").Inc();
        if (throttle.Allows())
        {
            context.Log.KeystoneFailed(failure.Message);
        }
    }
}
