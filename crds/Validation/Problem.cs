namespace Lintel.Crds.Validation;

/// <summary>A validation error in one field.</summary>
/// <param name="Field">Such as spec.limits[0].rate.</param>
/// <param name="Message">The cause and the fix.</param>
public sealed record Problem(string Field, string Message)
{
    public override string ToString() => $"{Field}: {Message}";

    /// <summary>One problem if the condition holds; otherwise none.</summary>
    internal static IEnumerable<Problem> When(bool condition, string field, string message) =>
        condition ? [new(field, message)] : [];
}
