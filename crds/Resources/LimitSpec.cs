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

    [Description(
        "One counter for each mix of these: project, user, domain, clientIp, header:NAME, path:VARIABLE. Left out: one counter."
    )]
    public IReadOnlyList<KeyPart> Per { get; set; } = [];

    [Description("A number per s, m, h or d, such as 10/s.")]
    public required Rate Rate { get; set; }

    [Description("How many requests pass at once after a rest. Default: one period's worth.")]
    public int? Burst { get; set; }

    [Description("How long a request waits for its turn before it gets 429.")]
    public Duration MaxDelay { get; set; } = Duration.Parse("0s");

    [Description("Other rates for single keys.")]
    public IReadOnlyList<LimitOverride> Overrides { get; set; } = [];

    [Description("Keys that this limit does not count, written as in overrides.")]
    public IReadOnlyList<string> Exemptions { get; set; } = [];

    [Description("Keys that always get 403, written as in overrides.")]
    public IReadOnlyList<string> Blocks { get; set; } = [];

    [Description("Enforce or Shadow for this limit alone. Left out: the policy's mode.")]
    public EnforcementMode? Mode { get; set; }

    /// <summary>The values in a key, one for each item of `per`. Only the last can hold a slash.</summary>
    public string[] SplitKey(string key) => key.Split('/', Per.Count);

    internal IEnumerable<Problem> Check(string field)
    {
        var seen = new HashSet<string>();
        return
        [
            .. CheckBurst($"{field}.burst", Burst, Rate),
            .. MaxDelay.CheckRange($"{field}.maxDelay", "0s", "5m"),
            .. Per.CheckUnique($"{field}.per", null, part => part.ToString()),
            .. Per.CheckEach($"{field}.per", CheckVariable),
            .. Overrides.CheckEach($"{field}.overrides", (other, at) =>
                CheckKey(other.Key, $"{at}.key", seen).Concat(CheckBurst($"{at}.burst", other.Burst, other.Rate))
            ),
            .. Exemptions.CheckEach($"{field}.exemptions", (key, at) => CheckKey(key, at, seen)),
            .. Blocks.CheckEach($"{field}.blocks", (key, at) => CheckKey(key, at, seen)),
        ];
    }

    private static IEnumerable<Problem> CheckBurst(string field, int? burst, Rate rate) =>
        Problem.When(
            burst < 1 || burst / rate.PerSecond > TimeSpan.FromDays(28).TotalSeconds,
            field,
            "a burst is at least 1, and at most what the rate allows in 28 days"
        );

    private IEnumerable<Problem> CheckVariable(KeyPart part, string field) =>
        Problem.When(
            part.Source == KeySource.Path && Match.Path?.Variables.Contains(part.Name) != true,
            field,
            $"match.path does not capture {part.Name}; put {{{part.Name}}} in it"
        );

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

        if (
            Per.Zip(values)
                .Any(part =>
                    part.First.Source == KeySource.ClientIp
                    && (Network.TryParse(part.Second) is null || (Per.Count > 1 && part.Second.Contains('/')))
                )
        )
        {
            return [new(field, "clientIp needs an IP address; a range works where per is [clientIp] alone")];
        }

        return Problem.When(
            !seen.Add(key),
            field,
            "the key is listed twice among overrides, exemptions and blocks; keep one"
        );
    }
}

public sealed record LimitMatch
{
    [Description("The methods that count; GET includes HEAD. Left out: all.")]
    public IReadOnlyList<HttpMethodName> Methods { get; set; } = [];

    [Description("The paths that count: * is one segment, ** the rest, and {name} captures one. Left out: all.")]
    public PathPattern? Path { get; set; }

    [Description("Count only callers who have one of these roles. Left out: all.")]
    public IReadOnlyList<string> Roles { get; set; } = [];
}

public sealed record LimitOverride
{
    [Description("The values of `per`, joined by /. Projects, users and domains go by id.")]
    public required string Key { get; set; }

    [Description("The key's rate.")]
    public required Rate Rate { get; set; }

    [Description("The key's burst. Default: one period's worth of its rate.")]
    public int? Burst { get; set; }
}
