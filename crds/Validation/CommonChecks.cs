using Lintel.Crds.Values;

namespace Lintel.Crds.Validation;

/// <summary>Checks that several specs use.</summary>
internal static class CommonChecks
{
    /// <param name="check">Takes an item and its field path, such as spec.limits[0].</param>
    public static IEnumerable<Problem> CheckEach<T>(
        this IEnumerable<T> items,
        string field,
        Func<T, string, IEnumerable<Problem>> check
    ) => items.SelectMany((item, index) => check(item, $"{field}[{index}]"));

    /// <param name="member">The field of an item that holds its key. Null if the item itself is the key.</param>
    public static IEnumerable<Problem> CheckUnique<T>(
        this IEnumerable<T> items,
        string field,
        string? member,
        Func<T, string> keyOf
    )
    {
        var suffix = member is null ? "" : $".{member}";
        var seen = new HashSet<string>();
        var problems = new List<Problem>();
        foreach (var (index, key) in items.Select(keyOf).Index())
        {
            if (!seen.Add(key))
            {
                problems.Add(new($"{field}[{index}]{suffix}", $"{key} is listed twice; keep one"));
            }
        }

        return problems;
    }

    public static IEnumerable<Problem> CheckRange(this int number, string field, int min, int max) =>
        Problem.When(number < min || number > max, field, $"{number} is out of range; choose between {min} and {max}");

    public static IEnumerable<Problem> CheckRange(this Duration duration, string field, string min, string max)
    {
        if (duration.Value < Duration.Parse(min).Value || duration.Value > Duration.Parse(max).Value)
        {
            yield return new(field, $"{duration} is out of range; choose between {min} and {max}");
        }
    }
}
