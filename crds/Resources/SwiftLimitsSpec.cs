using System.ComponentModel;
using Lintel.Crds.Validation;

namespace Lintel.Crds.Resources;

public sealed record SwiftLimitsSpec
{
    public const double SlowestRate = 1.0 / 86400;
    public const double FastestRate = 1e6;

    [Description(
        "How many times a second the clock is taken to tick. With layout Swift it must equal the proxies' own."
    )]
    public int ClockAccuracy { get; set; } = 1000;

    [Description("A request that would sleep this long for a turn is refused.")]
    public double MaxSleepTimeSeconds { get; set; } = 60;

    [Description("Longer sleeps are logged; 0 logs none.")]
    public double LogSleepTimeSeconds { get; set; }

    [Description("How far a counter may fall behind the clock and still be caught up at full speed.")]
    public int RateBufferSeconds { get; set; } = 5;

    [Description("Container PUTs and DELETEs a second, per account; 0 is no limit.")]
    public double AccountRatelimit { get; set; }

    [Description(
        "Object writes a second, per container, by its number of objects. Rates between the sizes are interpolated."
    )]
    public IReadOnlyList<SizedRate> ContainerRatelimit { get; set; } = [];

    [Description("Listings a second, per container, by its number of objects.")]
    public IReadOnlyList<SizedRate> ContainerListingRatelimit { get; set; } = [];

    [Description("Writes of any kind a second, by account.")]
    public IReadOnlyDictionary<string, double> GlobalWriteRatelimit { get; set; } = new Dictionary<string, double>();

    [Description("Accounts that are never limited.")]
    public IReadOnlyList<string> AccountWhitelist { get; set; } = [];

    [Description("Accounts whose every request gets 497.")]
    public IReadOnlyList<string> AccountBlacklist { get; set; } = [];

    [Description("The status of a refusal: Swift's 498, or 429.")]
    public int RefusalStatus { get; set; } = 498;

    [Description("Swift's reseller_admin_role. The sidecar claims it when it asks the app for a container's size.")]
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
        Problem.When(seconds is < 0 or > 3600, field, "choose between 0 and 3600");

    private static IEnumerable<Problem> CheckRate(string field, double rate) =>
        Problem.When(
            rate is not (0 or (>= SlowestRate and <= FastestRate)),
            field,
            "a rate lies between one a day and a million a second, or is 0 for no limit"
        );

    private static IEnumerable<Problem> CheckCurve(string field, IReadOnlyList<SizedRate> points) =>
        [
            .. points.CheckUnique(field, "size", point => $"{point.Size}"),
            .. points.CheckEach(field, (point, at) =>
                Problem
                    .When(point.Size < 0, $"{at}.size", "cannot be negative")
                    .Concat(CheckRate($"{at}.rate", point.Rate))
            ),
        ];
}

public sealed record SizedRate
{
    [Description("A number of objects.")]
    public required long Size { get; set; }

    [Description("Requests a second at that size; 0 is no limit.")]
    public required double Rate { get; set; }
}
