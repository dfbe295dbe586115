using System.ComponentModel;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;

namespace Lintel.Crds.Resources;

public sealed record TokenCacheSpec
{
    [Description("How long a valid token is trusted before Keystone is asked again; never past its expiry. 0s asks every time.")]
    public Duration Ttl { get; set; } = Duration.Parse("5m");

    internal IEnumerable<Problem> Check(string field) => Ttl.CheckRange($"{field}.ttl", "0s", "1d");
}
