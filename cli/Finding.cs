using System.Text.Json.Serialization;

namespace Lintel.Cli;

internal enum Level
{
    Ok,
    Warning,
    Error,
}

/// <summary>One line of a <see cref="Report"/>.</summary>
/// <param name="Fix">What to do about it. Scripts read it under its released JSON key.</param>
internal sealed record Finding(
    Level Level,
    string Subject,
    string Message,
    [property: JsonPropertyName("mend")] string? Fix = null
)
{
    public static Finding Ok(string subject, string message) => new(Level.Ok, subject, message);

    public static Finding Warning(string subject, string message, string? fix = null) =>
        new(Level.Warning, subject, message, fix);

    public static Finding Error(string subject, string message, string? fix = null) =>
        new(Level.Error, subject, message, fix);
}
