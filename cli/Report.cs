namespace Lintel.Cli;

/// <summary>The output of check, explain and validate.</summary>
internal static class Report
{
    private const string Green = "\e[32m";
    private const string Yellow = "\e[33m";
    private const string Red = "\e[31m";
    private const string ResetColour = "\e[0m";

    private static bool UsesColour =>
        !Console.IsOutputRedirected && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));

    /// <returns>The exit code. Warnings alone do not fail a command.</returns>
    public static int Print(List<Finding> findings, string format)
    {
        if (format == "json")
        {
            Output.PrintJson(findings);
        }
        else
        {
            findings.ForEach(PrintText);
        }

        return findings.Exists(finding => finding.Level == Level.Error) ? ExitCode.ErrorFound : ExitCode.Success;
    }

    private static void PrintText(Finding finding)
    {
        var subject = Terminal.Sanitize(finding.Subject);
        var message = Terminal.Sanitize(finding.Message);
        Console.WriteLine($"{LabelOf(finding.Level)} {subject}: {message}");
        if (finding.Fix is not null)
        {
            Console.WriteLine($"        fix: {Terminal.Sanitize(finding.Fix)}");
        }
    }

    private static string LabelOf(Level level)
    {
        var (label, colour) = level switch
        {
            Level.Ok => ("ok     ", Green),
            Level.Warning => ("warning", Yellow),
            _ => ("error  ", Red),
        };
        return UsesColour ? colour + label + ResetColour : label;
    }
}
