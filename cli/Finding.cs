using System.Text.Json.Serialization;
using static Lintel.Cli.Terminal;

namespace Lintel.Cli;

internal enum Level
{
    Ok,
    Warning,
    Error,
}

/// <summary>One line of a report.</summary>
/// <param name="Fix">What to do about it. Scripts read it under its released JSON key.</param>
internal sealed record Finding(
    Level Level,
    string Subject,
    string Message,
    [property: JsonPropertyName("mend")] string? Fix = null
)
{
    private static bool UsesColour =>
        !Console.IsOutputRedirected && Environment.GetEnvironmentVariable("NO_COLOR") is null or "";

    /// <returns>The exit code.</returns>
    public static int Report(IReadOnlyList<Finding> findings, string format)
    {
        if (format == "json")
        {
            ManifestFiles.PrintJson(findings);
        }

        foreach (var (level, subject, message, fix) in format == "json" ? [] : findings)
        {
            var (word, colour) = level switch
            {
                Level.Ok => ("ok", 32),
                Level.Warning => ("warning", 33),
                _ => ("error", 31),
            };
            Console.WriteLine(
                $"{(UsesColour ? $"\e[{colour}m{word, -7}\e[0m" : $"{word, -7}")} {Plain(subject)}: {Plain(message)}"
            );
            if (fix is not null)
            {
                Console.WriteLine($"        fix: {Plain(fix)}");
            }
        }

        return findings.Any(finding => finding.Level == Level.Error) ? ExitCode.Refused : ExitCode.Success;
    }
}
