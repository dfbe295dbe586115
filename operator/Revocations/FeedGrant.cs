using Lintel.Operator.Kube;
using Lintel.Operator.Probing;

namespace Lintel.Operator.Revocations;

/// <summary>
/// One auth config's right to a feed. Configs with the same Keystone and login have the same <paramref name="FeedId"/>.
/// </summary>
/// <param name="FeedId">A hash of the key that opens the feed.</param>
internal sealed record FeedGrant(
    ObjectKey Config,
    string FeedId,
    Uri Keystone,
    TimeSpan Interval,
    TimeSpan History,
    KeystoneLink Link
);
