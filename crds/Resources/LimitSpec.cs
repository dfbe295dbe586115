using System.ComponentModel;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;

namespace Lintel.Crds.Resources;

public sealed record LimitSpec
{
    private const int MaxBurstDays = 28;

    [Description("The limit's name in metrics and responses.")]
    public required ObjectName Name { get; set; }

    [Description("The requests that this limit counts. If unset, it counts all requests.")]
    public LimitMatch Match { get; set; } = new();

    [Description(
        "What to count by: project, user, domain, clientIp, header:NAME or path:VARIABLE. "
            + "Each combination of values has its own counter. If unset, there is one counter."
    )]
    public IReadOnlyList<KeyPart> Per { get; set; } = [];

    [Description("A number of requests per s, m, h or d, such as 10/s.")]
    public required Rate Rate { get; set; }

    [Description(
        "How many requests may pass at once after an idle period. "
            + "Default: the number that the rate allows in one period."
    )]
    public int? Burst { get; set; }

    [Description("The maximum time that a request waits for a permit. If it would need longer, it gets 429.")]
    public Duration MaxDelay { get; set; } = Duration.Parse("0s");

    [Description("Different rates for individual keys.")]
    public IReadOnlyList<LimitOverride> Overrides { get; set; } = [];

    [Description("Keys that this limit does not count, in the same format as the keys in overrides.")]
    public IReadOnlyList<string> Exemptions { get; set; } = [];

    [Description("Keys that always get 403, in the same format as the keys in overrides.")]
    public IReadOnlyList<string> Blocks { get; set; } = [];

    [Description("Enforce or Shadow, for this limit only. If unset, the policy's mode applies.")]
    public EnforcementMode? Mode { get; set; }

    /// <summary>The values in a key, one for each item of `per`. Only the last can contain a slash.</summary>
    public string[] SplitKey(string key) => key.Split('/', Per.Count);

    internal IEnumerable<Problem> Check(string field)
    {
        var seen = new HashSet<string>();
        return
        [
            .. CheckBurst($"{field}.burst", Burst, Rate),
            .. MaxDelay.CheckRange($"{field}.maxDelay", "0s", "5m"),
            .. Per.CheckUnique($"{field}.per", member: null, part => part.ToString()),
            .. Per.CheckEach($"{field}.per", CheckVariable),
            .. Overrides.CheckEach($"{field}.overrides", (item, at) => CheckOverride(item, at, seen)),
            .. Exemptions.CheckEach($"{field}.exemptions", (key, at) => CheckKey(key, at, seen)),
            .. Blocks.CheckEach($"{field}.blocks", (key, at) => CheckKey(key, at, seen)),
        ];
    }

    private static IEnumerable<Problem> CheckBurst(string field, int? burst, Rate rate) =>
        Problem.When(
            burst < 1 || burst / rate.PerSecond > TimeSpan.FromDays(MaxBurstDays).TotalSeconds,
            field,
            $"a burst is at least 1, and at most what the rate allows in {MaxBurstDays} days"
        );

    private IEnumerable<Problem> CheckVariable(KeyPart part, string field) =>
        Problem.When(
            part.Source == KeySource.Path && Match.Path?.Variables.Contains(part.Name) != true,
            field,
            $"match.path does not capture {part.Name}; put {{{part.Name}}} in it"
        );

    private IEnumerable<Problem> CheckOverride(LimitOverride item, string field, HashSet<string> seen) =>
        CheckKey(item.Key, $"{field}.key", seen).Concat(CheckBurst($"{field}.burst", item.Burst, item.Rate));

    // The messages do not quote the key: one that comes from a header may be a secret.
    private IEnumerable<Problem> CheckKey(string key, string field, HashSet<string> seen)
    {
        if (Per.Count == 0)
        {
            return [new(field, "the limit has one counter and so no keys; set per")];
        }

        var values = SplitKey(key);
        if (values.Length != Per.Count || values.Contains(""))
        {
            return [new(field, $"write the key as {string.Join('/', Per)}, with a value for each")];
        }

        foreach (var (part, value) in Per.Zip(values))
        {
            if (part.Source == KeySource.ClientIp && !IsValidClientIp(value))
            {
                return [new(field, "clientIp needs an IP address; a range works where per is [clientIp] alone")];
            }
        }

        if (!seen.Add(key))
        {
            return [new(field, "the key is listed twice among overrides, exemptions and blocks; keep one")];
        }

        return [];
    }

    private bool IsValidClientIp(string value)
    {
        var isRange = value.Contains('/');
        return Network.TryParse(value) is not null && (!isRange || Per.Count == 1);
    }
}

public sealed record LimitMatch
{
    [Description("The HTTP methods to count. GET includes HEAD. If unset, all methods count.")]
    public IReadOnlyList<HttpMethodName> Methods { get; set; } = [];

    [Description(
        "The paths to count. "
            + "* matches one segment, ** matches the rest of the path, and {name} captures one segment. "
            + "If unset, all paths count."
    )]
    public PathPattern? Path { get; set; }

    [Description("Count only callers that have one of these roles. If unset, all callers count.")]
    public IReadOnlyList<string> Roles { get; set; } = [];
}

public sealed record LimitOverride
{
    [Description("The values for the items of `per`, joined by /. Projects, users and domains are given by id.")]
    public required string Key { get; set; }

    [Description("The key's rate.")]
    public required Rate Rate { get; set; }

    [Description("The key's burst. Default: the number that its rate allows in one period.")]
    public int? Burst { get; set; }
}
