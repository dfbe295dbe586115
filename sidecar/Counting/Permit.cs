namespace Lintel.Sidecar.Counting;

internal enum Verdict
{
    /// <summary>No counter has counted the request. It may go on, and has nothing to give back.</summary>
    Uncounted,
    Granted,
    Refused,

    /// <summary>The store did not respond, and the policy's onFailure is Deny.</summary>
    Unavailable,
}

/// <summary>A counter's answer to one request.</summary>
/// <param name="DueAt">When the request may go on, in the ticks of its <see cref="Pace"/>. It may be past.</param>
/// <param name="Wait">If granted, how long the request must wait. If refused, how long until a retry can pass.</param>
internal readonly record struct Permit(Verdict Verdict, long DueAt = 0, TimeSpan Wait = default)
{
    public bool IsGranted => Verdict == Verdict.Granted;

    /// <summary>How many more permits could be taken without waiting: the tokens left in the bucket.</summary>
    public long Remaining { get; init; }

    /// <summary>Whether it was counted in memcached, and not in the pod.</summary>
    public bool IsShared { get; init; }
}
