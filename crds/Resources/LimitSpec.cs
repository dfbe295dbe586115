using System.ComponentModel;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;

namespace Lintel.Crds.Resources;

public sealed record LimitSpec
{
    private const int MaxBurstDays = 28;
    private const int LargestMaxInFlight = 100_000;

    [Description("The limit's name in metrics and responses.")]
    public required ObjectName Name { get; set; }

    [Description("The requests that this limit counts. If unset, it counts all requests.")]
    public LimitMatch Match { get; set; } = new();

    [Description(
        "What to count by: project, user, domain, clientIp, header:NAME or path:VARIABLE. "
            + "Each combination of values has its own counter. If unset, there is one counter."
    )]
    public IReadOnlyList<KeyPart> Per { get; set; } = [];

    [Description("A number of requests per s, m, h or d, such as 10/s. A limit needs rate, maxInFlight or both.")]
    public Rate? Rate { get; set; }

    [Description(
        "How many requests may pass at once after an idle period. "
            + "Default: the number that the rate allows in one period."
    )]
    public int? Burst { get; set; }

    [Description("How many requests of one key may be in progress at once, in each pod. If unset, any number may.")]
    public int? MaxInFlight { get; set; }

    [Description(
        "The maximum time that a request waits for rate and maxInFlight. If it would need longer, it gets 429."
    )]
    public Duration MaxDelay { get; set; } = Duration.Parse("0s");

    [Description("A different rate or maxInFlight for individual keys.")]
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
            .. CheckLimitsSomething(field, Rate, MaxInFlight),
            .. CheckBurst($"{field}.burst", Burst, Rate),
            .. CheckMaxInFlight($"{field}.maxInFlight", MaxInFlight),
            .. Match.Check($"{field}.match"),
            .. MaxDelay.CheckRange($"{field}.maxDelay", "0s", "5m"),
            .. Per.CheckUnique($"{field}.per", member: null, part => part.ToString()),
            .. Per.CheckEach($"{field}.per", CheckVariable),
            .. Overrides.CheckEach($"{field}.overrides", (item, at) => CheckOverride(item, at, seen)),
            .. Exemptions.CheckEach($"{field}.exemptions", (key, at) => CheckKey(key, at, seen)),
            .. Blocks.CheckEach($"{field}.blocks", (key, at) => CheckKey(key, at, seen)),
        ];
    }

    private static IEnumerable<Problem> CheckLimitsSomething(string field, Rate? rate, int? maxInFlight) =>
        Problem.When(
            rate is null && maxInFlight is null,
            $"{field}.rate",
            "is required, unless maxInFlight is set; add one of them"
        );

    private static IEnumerable<Problem> CheckBurst(string field, int? burst, Rate? rate)
    {
        if (rate is null)
        {
            return Problem.When(burst is not null, field, "a burst needs a rate; add rate, or remove burst");
        }

        return Problem.When(
            burst < 1 || burst / rate.PerSecond > TimeSpan.FromDays(MaxBurstDays).TotalSeconds,
            field,
            $"a burst is at least 1, and at most what the rate allows in {MaxBurstDays} days"
        );
    }

    private static IEnumerable<Problem> CheckMaxInFlight(string field, int? maxInFlight) =>
        maxInFlight?.CheckRange(field, 1, LargestMaxInFlight) ?? [];

    private IEnumerable<Problem> CheckVariable(KeyPart part, string field) =>
        Problem.When(
            part.Source == KeySource.Path && Match.Path?.Variables.Contains(part.Name) != true,
            field,
            $"match.path does not capture {part.Name}; put {{{part.Name}}} in it"
        );

    private IEnumerable<Problem> CheckOverride(LimitOverride item, string field, HashSet<string> seen) =>
        [
            .. CheckKey(item.Key, $"{field}.key", seen),
            .. CheckLimitsSomething(field, item.Rate, item.MaxInFlight),
            .. CheckBurst($"{field}.burst", item.Burst, item.Rate),
            .. CheckMaxInFlight($"{field}.maxInFlight", item.MaxInFlight),
        ];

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

public sealed record LimitOverride
{
    [Description(
        "The values for the items of `per`, joined by /. "
            + "A project or user is its id, or NAME@DOMAIN. A domain is its id or its name."
    )]
    public required string Key { get; set; }

    [Description("The key's rate. If unset, the limit's rate and burst apply.")]
    public Rate? Rate { get; set; }

    [Description("The key's burst. Default: the number that its rate allows in one period.")]
    public int? Burst { get; set; }

    [Description("The key's maxInFlight. If unset, the limit's applies.")]
    public int? MaxInFlight { get; set; }
}
