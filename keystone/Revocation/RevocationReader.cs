namespace Lintel.Keystone.Revocation;

/// <summary>The result of one read. It may repeat events of earlier ones.</summary>
/// <param name="StartedAt">A monotonic timestamp. Every event that Keystone had by then has been read.</param>
/// <param name="Took">How long Keystone took, not counting any login.</param>
/// <param name="ReachesBack">
/// Set on a reader's first batch: how far back from its start the batch is complete. Each later batch continues without
/// a gap.
/// </param>
public sealed record RevocationBatch(RevocationEvent[] Events, long StartedAt, TimeSpan Took, TimeSpan? ReachesBack);

/// <summary>
/// Polls one Keystone's revocation events, for the operator or for a sidecar that cannot follow the operator. It makes
/// one read at a time.
/// </summary>
/// <param name="history">How long an event stays relevant; see <see cref="HistoryFor"/>.</param>
/// <param name="resumeFrom">
/// Another reader's <see cref="Position"/>, if the caller has every event that that reader read.
/// </param>
public sealed class RevocationReader(TimeSpan history, TimeProvider clock, DateTimeOffset? resumeFrom = null)
{
    // After a successful read, a single refusal is more likely a gateway's error than a new policy.
    private const int RefusalThreshold = 3;

    // The session estimates Keystone's clock from a token's issued_at, which is rounded down to the second.
    private static readonly TimeSpan ClockTolerance = TimeSpan.FromSeconds(2);

    private readonly RevocationCursor cursor = new(resumeFrom ?? DateTimeOffset.MinValue, clock);
    private bool hasRead = resumeFrom is not null;
    private int refusals;

    /// <summary>Whether Keystone refuses to list events for this login, so that retrying soon is pointless.</summary>
    public bool IsRefused => refusals >= (hasRead ? RefusalThreshold : 1);

    /// <summary>
    /// Where another reader can resume. It ignores any pending sweep; otherwise every pod of a fleet would fetch the
    /// last burst of events again.
    /// </summary>
    public DateTimeOffset Position => cursor.Tail;

    /// <param name="maxAge">The maximum age at which a cached validation is used.</param>
    /// <returns>
    /// That age, plus a margin for clock skew among Keystone's machines and among pods that share a cache.
    /// </returns>
    public static TimeSpan HistoryFor(TimeSpan maxAge) => maxAge + TimeSpan.FromMinutes(1);

    /// <exception cref="KeystoneException">The events could not be read.</exception>
    public async Task<RevocationBatch> ReadAsync(KeystoneSession session, CancellationToken cancel)
    {
        var own = await session.TokenAsync(cancel);
        SkipExpiredHistory(own.Token?.IssuedAt);
        var query = cursor.NextQuery();
        var events = await ListAsync(session, query.Since, cancel);

        // A revoked_at in the future must not move the cursor: that would hide every event until that time came.
        var latestPlausible = (session.KeystoneTime + ClockTolerance) ?? DateTimeOffset.MaxValue;
        var revokedAts = events
            .Select(revocation => revocation.RevokedAt)
            .Where(time => time <= latestPlausible)
            .ToList();
        cursor.Advance(query, revokedAts);
        if (revokedAts.Count > 0)
        {
            SkipExpiredHistory(revokedAts.Max());
        }

        var took = clock.GetElapsedTime(query.StartedAt);
        var batch = new RevocationBatch(events, query.StartedAt, took, ReachesBack: hasRead ? null : history);
        hasRead = true;
        refusals = 0;
        return batch;
    }

    /// <summary>Moves the cursor past the events that are too old to matter at this time on Keystone's clock.</summary>
    private void SkipExpiredHistory(DateTimeOffset? keystoneTime)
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
            var events = await RevocationEvent.ListAsync(session, since, cancel);
            if (events is null)
            {
                // Caught below, where it counts as a refusal.
                throw new KeystoneException(
                    KeystoneFailure.Forbidden,
                    "Keystone has no revocation events, or does not show them to the service user; "
                        + "allow identity:list_revoke_events"
                );
            }

            return events;
        }
        catch (KeystoneException e)
        {
            refusals = e.Failure == KeystoneFailure.Forbidden ? refusals + 1 : 0;
            // The API has no paging. A burst of events that is too large to read must eventually be skipped, or no
            // later read could succeed.
            SkipExpiredHistory(session.KeystoneTime);
            throw;
        }
    }
}
