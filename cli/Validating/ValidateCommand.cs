using System.CommandLine;

namespace Lintel.Cli.Validating;

internal static class ValidateCommand
{
    private static readonly Option<string[]> Files = CommonOptions.Filename(required: true);
    private static readonly Option<string> Format = CommonOptions.OutputFormat("text", "json");

    public static Command Create()
    {
        var command = new Command(
            "validate",
            "Checks manifests of Lintel resources and opted-in workloads, as the webhooks would. Needs no cluster."
        )
        {
            Files,
            Format,
        };
        command.SetAction(Run);
        return command;
    }

    private static int Run(ParseResult parsed)
    {
        var findings = ManifestValidator.Validate(parsed.GetRequiredValue(Files));
        return Report.Print(findings, parsed.GetValue(Format)!);
    }
}
