using System.ComponentModel;
using Lintel.Crds.Validation;

namespace Lintel.Crds.Resources;

public sealed record SwiftLimitsSpec
{
    /// <summary>The minimum rate other than 0, in requests per second.</summary>
    public const double SlowestRate = 1.0 / 86400;

    /// <summary>The maximum rate, in requests per second.</summary>
    public const double FastestRate = 1e6;

    private const int MaxSleepSeconds = 3600;

    [Description(
        "The clock's resolution, in ticks per second. With layout Swift, it must equal the value on Swift's proxies."
    )]
    public int ClockAccuracy { get; set; } = 1000;

    [Description("A request that would have to wait this many seconds for a permit is rejected.")]
    public double MaxSleepTimeSeconds { get; set; } = 60;

    [Description("Waits longer than this many seconds are logged. 0 logs none.")]
    public double LogSleepTimeSeconds { get; set; }

    [Description(
        "How many seconds a counter may fall behind the clock. Requests pass at full speed until it has caught up."
    )]
    public int RateBufferSeconds { get; set; } = 5;

    [Description("Container PUTs and DELETEs per second, per account. 0 means no limit.")]
    public double AccountRatelimit { get; set; }

    [Description(
        "Object writes per second, per container, depending on the container's number of objects. "
            + "Rates between the listed sizes are interpolated."
    )]
    public IReadOnlyList<SizedRate> ContainerRatelimit { get; set; } = [];

    [Description("Listings per second, per container, depending on the container's number of objects.")]
    public IReadOnlyList<SizedRate> ContainerListingRatelimit { get; set; } = [];

    [Description("Writes of any kind per second, by account name.")]
    public IReadOnlyDictionary<string, double> GlobalWriteRatelimit { get; set; } = new Dictionary<string, double>();

    [Description("Accounts that are never limited.")]
    public IReadOnlyList<string> AccountWhitelist { get; set; } = [];

    [Description("Accounts whose every request gets 497.")]
    public IReadOnlyList<string> AccountBlacklist { get; set; } = [];

    [Description("The HTTP status of a rejected request: Swift's 498, or 429.")]
    public int RefusalStatus { get; set; } = 498;

    [Description(
        "Swift's reseller_admin_role. The sidecar sends this role when it asks the app for a container's size."
    )]
    public string ResellerAdminRole { get; set; } = "ResellerAdmin";

    internal IEnumerable<Problem> Check(string field) =>
        [
            .. ClockAccuracy.CheckRange($"{field}.clockAccuracy", 1, 1_000_000),
            .. RateBufferSeconds.CheckRange($"{field}.rateBufferSeconds", 0, 86400),
            .. CheckSeconds($"{field}.maxSleepTimeSeconds", MaxSleepTimeSeconds),
            .. CheckSeconds($"{field}.logSleepTimeSeconds", LogSleepTimeSeconds),
            .. CheckRate($"{field}.accountRatelimit", AccountRatelimit),
            .. CheckCurve($"{field}.containerRatelimit", ContainerRatelimit),
            .. CheckCurve($"{field}.containerListingRatelimit", ContainerListingRatelimit),
            .. GlobalWriteRatelimit.SelectMany(account =>
                CheckRate($"{field}.globalWriteRatelimit.{account.Key}", account.Value)
            ),
            .. Problem.When(RefusalStatus is not (498 or 429), $"{field}.refusalStatus", "use 498 or 429"),
            .. Problem.When(
                ResellerAdminRole.Any(c => c is < ' ' or > '~' or ','),
                $"{field}.resellerAdminRole",
                "name one role, in ASCII"
            ),
        ];

    private static IEnumerable<Problem> CheckSeconds(string field, double seconds) =>
        Problem.When(seconds is < 0 or > MaxSleepSeconds, field, $"choose between 0 and {MaxSleepSeconds}");

    private static IEnumerable<Problem> CheckRate(string field, double rate) =>
        Problem.When(
            rate is not (0 or (>= SlowestRate and <= FastestRate)),
            field,
            "a rate must be between one per day and a million per second, or 0 for no limit"
        );

    private static IEnumerable<Problem> CheckCurve(string field, IReadOnlyList<SizedRate> points) =>
        [.. points.CheckUnique(field, "size", point => $"{point.Size}"), .. points.CheckEach(field, CheckPoint)];

    private static IEnumerable<Problem> CheckPoint(SizedRate point, string field) =>
        [
            .. Problem.When(point.Size < 0, $"{field}.size", "cannot be negative"),
            .. CheckRate($"{field}.rate", point.Rate),
        ];
}

public sealed record SizedRate
{
    [Description("The number of objects in the container.")]
    public required long Size { get; set; }

    [Description("Requests per second at that size. 0 means no limit.")]
    public required double Rate { get; set; }
}
