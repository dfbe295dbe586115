using Lintel.Crds.Values;

namespace Lintel.Crds.Validation;

/// <summary>A fault in one field.</summary>
/// <param name="Field">Such as spec.limits[0].rate.</param>
/// <param name="Message">The cause and the fix.</param>
public sealed record Problem(string Field, string Message)
{
    public override string ToString() => $"{Field}: {Message}";

    internal static IEnumerable<Problem> When(bool faulty, string field, string message) =>
        faulty ? [new(field, message)] : [];
}

/// <summary>Checks that several specs make.</summary>
internal static class CommonChecks
{
    public static IEnumerable<Problem> CheckEach<T>(
        this IEnumerable<T> items,
        string field,
        Func<T, string, IEnumerable<Problem>> check
    ) => items.SelectMany((item, index) => check(item, $"{field}[{index}]"));

    public static IEnumerable<Problem> CheckUnique<T>(
        this IEnumerable<T> items,
        string field,
        string? member,
        Func<T, string> key
    )
    {
        var seen = new HashSet<string>();
        return items
            .CheckEach(field, (item, at) =>
                seen.Add(key(item))
                    ? []
                    : [new Problem(member is null ? at : $"{at}.{member}", $"{key(item)} is listed twice; keep one")]
            )
            .ToList();
    }

    public static IEnumerable<Problem> CheckRange(this int number, string field, int least, int most) =>
        Problem.When(
            number < least || number > most,
            field,
            $"{number} is out of range; choose between {least} and {most}"
        );

    public static IEnumerable<Problem> CheckRange(this Duration duration, string field, string least, string most)
    {
        if (duration.Value < Duration.Parse(least).Value || duration.Value > Duration.Parse(most).Value)
        {
            yield return new(field, $"{duration} is out of range; choose between {least} and {most}");
        }
    }
}
