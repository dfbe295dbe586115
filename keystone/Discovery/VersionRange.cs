using System.Text.RegularExpressions;

namespace Lintel.Keystone.Discovery;

/// <summary>The API versions that will do.</summary>
/// <param name="WantsLatest">Whether only the newest will do, so that the service must be asked even when its URL names a version.</param>
public sealed partial record VersionRange(Version Least, Version Most, bool WantsLatest = false)
{
    private static readonly Version Zero = new(0, 0);
    private static readonly Version Newest = new(int.MaxValue, int.MaxValue);

    /// <summary>
    /// Reads `latest`; `2` or `2.1`, which is that or a later one of the same major; `2.latest`; or a range such as `2,3`, `2.1,` or `,3`.
    /// </summary>
    public static VersionRange Parse(string text)
    {
        var range = text.Split(',', StringSplitOptions.TrimEntries) switch
        {
            ["latest"] or ["latest", "" or "latest"] => new VersionRange(Zero, Newest, WantsLatest: true),
            [var one] when Number(one) is { } version => new(
                version,
                new(version.Major, int.MaxValue),
                one.EndsWith("latest", StringComparison.Ordinal)
            ),
            [var from, var to]
                when (from == "" ? Zero : Number(from)) is { } least
                    && (to is "" or "latest" ? Newest : Number(to)) is { } most => new(
                least,
                new(most.Major, int.MaxValue),
                to == "latest"
            ),
            _ => null,
        };
        return range is not null && range.Least <= range.Most
            ? range
            : throw new FormatException("write a version such as 2.1, a range such as 2,3, or latest");
    }

    /// <summary>Reads 2, v2 or v2.1; null for anything else.</summary>
    public static Version? Number(string? text) =>
        Pattern().Match(text ?? "") is { Success: true, Groups: var groups }
            ? new Version(
                int.Parse(groups[1].ValueSpan, null),
                groups[2].Success ? int.Parse(groups[2].ValueSpan, null) : 0
            )
            : null;

    public bool Allows(Version version) => Least <= version && version <= Most;

    public bool AllowsMajor(int major) => Least.Major <= major && major <= Most.Major;

    public override string ToString() => Most == Newest ? $"{Least} or later" : $"{Least} to {Most.Major}.latest";

    [GeneratedRegex(@"\Av?([0-9]{1,6})(?:\.([0-9]{1,6})(?:\.[0-9]{1,6})?|\.latest)?\z")]
    private static partial Regex Pattern();
}
