using System.ComponentModel;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;

namespace Lintel.Crds.Resources;

public record MemcachedSpec
{
    public const int MostServers = 64;

    [Description("The servers, as HOST:PORT. Keys are spread over them.")]
    public required IReadOnlyList<HostPort> Servers { get; set; }

    [Description("How long one call to memcached may take.")]
    public Duration Timeout { get; set; } = Duration.Parse("40ms");

    internal virtual IEnumerable<Problem> Check(string field)
    {
        if (Servers.Count is 0 or > MostServers)
            yield return new($"{field}.servers", $"list between 1 and {MostServers} servers");
        foreach (var problem in Timeout.CheckRange($"{field}.timeout", "1ms", "10s"))
            yield return problem;
    }
}
