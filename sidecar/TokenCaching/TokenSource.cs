using System.Threading.RateLimiting;
using Lintel.Keystone;
using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.TokenCaching;

/// <summary>Asks Keystone about tokens, a bounded number at a time.</summary>
internal sealed class TokenSource(KeystoneLink link, int maxConcurrency, TimeSpan maxWait, SidecarContext context)
    : IDisposable
{
    public const int MaxQueued = 500;

    private readonly TokenValidator validator = new(link.Connection, link.Session);
    private readonly LogThrottle throttle = new(context.Clock);

    // Two lanes, so that a flood of made-up tokens cannot keep known ones from being renewed.
    private readonly ConcurrencyLimiter strangers = Lane(maxConcurrency);
    private readonly ConcurrencyLimiter acquaintances = Lane(maxConcurrency);
    private long? failedAt;

    /// <summary>Whether Keystone failed to answer the last call, within the last ten seconds.</summary>
    public bool IsDown => failedAt is { } at && context.Clock.GetElapsedTime(at) < TimeSpan.FromSeconds(10);

    /// <returns>Null when the token is not valid.</returns>
    /// <exception cref="KeystoneException">Keystone did not say either way.</exception>
    public async Task<Token?> AskAsync(string token, ValidationOptions options, bool wasValid)
    {
        try
        {
            using var place = await EnterAsync(wasValid ? acquaintances : strangers);
            var answer = await validator.ValidateAsync(token, options, CancellationToken.None);
            failedAt = null;
            context.Metrics.Validations.WithLabels(answer is null ? "invalid" : "valid").Inc();
            return answer;
        }
        catch (KeystoneException e)
        {
            if (e.IsOutage)
            {
                failedAt = context.Clock.GetTimestamp();
            }

            context.Metrics.Validations.WithLabels(e.Failure == KeystoneFailure.Busy ? "busy" : "error").Inc();
            if (throttle.Allows())
            {
                context.Log.KeystoneFailed(e.Message);
            }

            throw;
        }
    }

    public void Dispose()
    {
        strangers.Dispose();
        acquaintances.Dispose();
    }

    private static ConcurrencyLimiter Lane(int width) => new(new() { PermitLimit = width, QueueLimit = MaxQueued });

    private async Task<RateLimitLease> EnterAsync(ConcurrencyLimiter lane)
    {
        using var patience = new CancellationTokenSource(maxWait, context.Clock);
        try
        {
            if (await lane.AcquireAsync(1, patience.Token) is { IsAcquired: true } place)
            {
                return place;
            }
        }
        catch (Exception e) when (e is OperationCanceledException or ObjectDisposedException)
        {
            // The same answer as when the queue is full.
        }

        throw new KeystoneException(KeystoneFailure.Busy, "too many tokens are waiting to be validated");
    }
}
