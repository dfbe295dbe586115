using System.ComponentModel;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;

namespace Lintel.Crds.Resources;

public sealed record LimitSpec
{
    [Description("Names the limit in metrics and replies.")]
    public required ObjectName Name { get; set; }

    [Description("The requests that count. Left out: all.")]
    public LimitMatch Match { get; set; } = new();

    [Description("One counter for each mix of these: project, user, domain, clientIp, header:NAME, path:VARIABLE. Left out: one counter.")]
    public IReadOnlyList<KeyPart> Per { get; set; } = [];

    [Description("A number per s, m, h or d, such as 10/s.")]
    public required Rate Rate { get; set; }

    [Description("How many requests pass at once after a rest. Default: one period's worth.")]
    public int? Burst { get; set; }

    [Description("How long a request waits for its turn before it gets 429.")]
    public Duration MaxDelay { get; set; } = Duration.Parse("0s");

    internal IEnumerable<Problem> Check(string field) =>
    [
        .. CheckBurst($"{field}.burst", Burst, Rate),
        .. MaxDelay.CheckRange($"{field}.maxDelay", "0s", "5m"),
        .. Per.CheckUnique($"{field}.per", null, part => part.ToString()),
        .. Per.CheckEach($"{field}.per", CheckVariable),
    ];

    private static IEnumerable<Problem> CheckBurst(string field, int? burst, Rate rate)
    {
        if (burst < 1 || burst / rate.PerSecond > TimeSpan.FromDays(28).TotalSeconds)
            yield return new(field, "a burst is at least 1, and at most what the rate allows in 28 days");
    }

    private IEnumerable<Problem> CheckVariable(KeyPart part, string field)
    {
        if (part.Source == KeySource.Path && Match.Path?.Variables.Contains(part.Name) != true)
            yield return new(field, $"match.path does not capture {part.Name}; put {{{part.Name}}} in it");
    }
}

public sealed record LimitMatch
{
    [Description("The methods that count. Left out: all.")]
    public IReadOnlyList<HttpMethodName> Methods { get; set; } = [];

    [Description("The paths that count: * is one segment, ** the rest, and {name} captures one. Left out: all.")]
    public PathPattern? Path { get; set; }
}
