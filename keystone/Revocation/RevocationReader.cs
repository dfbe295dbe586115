namespace Lintel.Keystone.Revocation;

/// <summary>The result of one read. It may repeat events of earlier ones.</summary>
/// <param name="StartedAt">A timestamp. Every event that Keystone had by then has been read.</param>
/// <param name="Took">How long Keystone took, without any login.</param>
/// <param name="ReachesBack">For a reader's first batch, how long before its start it is complete from. Later ones leave no gap.</param>
public sealed record RevocationBatch(RevocationEvent[] Events, long StartedAt, TimeSpan Took, TimeSpan? ReachesBack);

/// <summary>Follows one Keystone's revocation events, for the operator or for a sidecar that is alone. It makes one read at a time.</summary>
/// <param name="history">How long an event matters; see <see cref="HistoryFor"/>.</param>
/// <param name="resumeFrom">Another reader's <see cref="Position"/>, where the caller has all that that reader read.</param>
public sealed class RevocationReader(TimeSpan history, TimeProvider clock, DateTimeOffset? resumeFrom = null)
{
    // Once the events have been read, a refusal is more likely a gateway's slip than a new policy.
    private const int RefusalsToBelieve = 3;

    // A token's stamp is rounded down to the second.
    private static readonly TimeSpan StampTolerance = TimeSpan.FromSeconds(2);

    private readonly RevocationCursor cursor = new(resumeFrom ?? DateTimeOffset.MinValue, clock);
    private bool hasRead = resumeFrom is not null;
    private int refusals;

    /// <summary>Whether Keystone has no events for this login, so that asking again soon is pointless.</summary>
    public bool IsRefused => refusals >= (hasRead ? RefusalsToBelieve : 1);

    /// <summary>It leaves out a sweep that is still owed, or every pod of a fleet would fetch the last burst again.</summary>
    public DateTimeOffset Position => cursor.Tail;

    /// <param name="maxAge">The greatest age at which a cached answer is used.</param>
    /// <returns>That, and a margin for the clocks of Keystone's machines and of pods that share a cache.</returns>
    public static TimeSpan HistoryFor(TimeSpan maxAge) => maxAge + TimeSpan.FromMinutes(1);

    /// <exception cref="KeystoneException">Keystone gave no events.</exception>
    public async Task<RevocationBatch> ReadAsync(KeystoneSession session, CancellationToken cancel)
    {
        SkipHistoryBefore((await session.TokenAsync(cancel)).Token?.IssuedAt);
        var query = cursor.NextQuery();
        var events = await ListAsync(session, query.Since, cancel);

        // A stamp from the future would hide every event until that time came.
        var latest = session.KeystoneTime + StampTolerance ?? DateTimeOffset.MaxValue;
        var stamps = events.Select(read => read.RevokedAt).Where(stamp => stamp <= latest).ToList();
        cursor.Advance(query, stamps);
        SkipHistoryBefore(stamps.Count > 0 ? stamps.Max() : null);

        var batch = new RevocationBatch(
            events,
            query.StartedAt,
            clock.GetElapsedTime(query.StartedAt),
            hasRead ? null : history
        );
        hasRead = true;
        refusals = 0;
        return batch;
    }

    private void SkipHistoryBefore(DateTimeOffset? keystoneTime)
    {
        if (keystoneTime is { } time && time - DateTimeOffset.MinValue > history)
        {
            cursor.SkipTo(time - history);
        }
    }

    private async Task<RevocationEvent[]> ListAsync(
        KeystoneSession session,
        DateTimeOffset since,
        CancellationToken cancel
    )
    {
        try
        {
            return await RevocationEvent.ListAsync(session, since, cancel)
                ?? throw new KeystoneException(
                    KeystoneFailure.Forbidden,
                    "Keystone has no revocation events, or does not show them to the service user; allow identity:list_revoke_events"
                );
        }
        catch (KeystoneException e)
        {
            refusals = e.Failure == KeystoneFailure.Forbidden ? refusals + 1 : 0;
            // There is no paging. A burst that is too large to read must in time drop out, or no later read could succeed.
            SkipHistoryBefore(session.KeystoneTime);
            throw;
        }
    }
}
