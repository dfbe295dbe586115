using System.Text.RegularExpressions;

namespace Lintel.Keystone.Discovery;

/// <summary>A range of acceptable API versions.</summary>
/// <param name="Least">The minimum, inclusive.</param>
/// <param name="Most">The maximum, inclusive.</param>
/// <param name="WantsLatest">
/// Whether only the newest is acceptable, so that the service must be asked even when its URL names a version.
/// </param>
public sealed partial record VersionRange(Version Least, Version Most, bool WantsLatest = false)
{
    private static readonly Version Zero = new(0, 0);
    private static readonly Version Newest = new(int.MaxValue, int.MaxValue);

    /// <summary>
    /// Reads `latest`; `2` or `2.1`, which means that version or a later one with the same major number; `2.latest`; or
    /// a range such as `2,3`, `2.1,` or `,3`.
    /// </summary>
    public static VersionRange Parse(string text)
    {
        var range = text.Split(',', StringSplitOptions.TrimEntries) switch
        {
            ["latest"] or ["latest", "" or "latest"] => new VersionRange(Zero, Newest, WantsLatest: true),
            [var single] => ParseSingle(single),
            [var from, var to] => ParseBounds(from, to),
            _ => null,
        };
        if (range is null || range.Least > range.Most)
        {
            throw new FormatException("write a version such as 2.1, a range such as 2,3, or latest");
        }

        return range;
    }

    /// <summary>Reads 2, v2 or v2.1; null for anything else.</summary>
    public static Version? Number(string? text)
    {
        var match = Pattern().Match(text ?? "");
        if (!match.Success)
        {
            return null;
        }

        var major = match.Groups[1];
        var minor = match.Groups[2];
        return new Version(int.Parse(major.ValueSpan, null), minor.Success ? int.Parse(minor.ValueSpan, null) : 0);
    }

    public bool Allows(Version version) => Least <= version && version <= Most;

    public bool AllowsMajor(int major) => Least.Major <= major && major <= Most.Major;

    public override string ToString() => Most == Newest ? $"{Least} or later" : $"{Least} to {Most.Major}.latest";

    private static VersionRange? ParseSingle(string text)
    {
        if (Number(text) is not { } version)
        {
            return null;
        }

        return new(version, LastOfMajor(version), WantsLatest: text.EndsWith("latest", StringComparison.Ordinal));
    }

    private static VersionRange? ParseBounds(string from, string to)
    {
        var min = from == "" ? Zero : Number(from);
        var max = to is "" or "latest" ? Newest : Number(to);
        if (min is null || max is null)
        {
            return null;
        }

        return new(min, LastOfMajor(max), WantsLatest: to == "latest");
    }

    private static Version LastOfMajor(Version version) => new(version.Major, int.MaxValue);

    [GeneratedRegex(@"\Av?([0-9]{1,6})(?:\.([0-9]{1,6})(?:\.[0-9]{1,6})?|\.latest)?\z")]
    private static partial Regex Pattern();
}
