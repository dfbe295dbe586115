using System.CommandLine;
using Lintel.Cli.Cluster;

namespace Lintel.Cli.Checking;

internal static class CheckCommand
{
    private static readonly Option<string> Format = CommonOptions.OutputFormat("text", "json");

    public static Command Create()
    {
        var command = new Command(
            "check",
            "Checks the Lintel installation and a namespace's resources and pods, and suggests a fix for each problem."
        )
        {
            Format,
        };
        Kubectl.AddOptions(command, allNamespaces: true);
        command.SetAction((parsed, _) => RunAsync(parsed));
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed)
    {
        var kubectl = Kubectl.From(parsed);

        // If the cluster cannot be reached, fail once here and not in every check.
        await kubectl.GetRawAsync("/version");

        // An app team may lack the permissions for the cluster-wide checks, and can still check its own namespace.
        var findings = new List<Finding>();
        var install = new InstallChecks(kubectl, TimeProvider.System);
        findings.AddRange(await TryCheckAsync("CRDs", install.CheckCrdsAsync, ifForbidden: Level.Warning));
        findings.AddRange(await TryCheckAsync("operator", install.CheckOperatorAsync, ifForbidden: Level.Warning));
        findings.AddRange(await TryCheckAsync("webhook", install.CheckWebhookAsync, ifForbidden: Level.Warning));

        var resources = new ResourceChecks(kubectl);
        var pods = new PodChecks(kubectl, install.SidecarImage);
        findings.AddRange(await TryCheckAsync("resources", resources.CheckAllAsync, ifForbidden: Level.Error));
        findings.AddRange(await TryCheckAsync("pods", pods.CheckAllAsync, ifForbidden: Level.Error));

        return Report.Print([.. findings.Distinct()], parsed.GetValue(Format)!);
    }

    /// <summary>Runs one check. A kubectl failure becomes a finding, so that the other checks still run.</summary>
    private static async Task<List<Finding>> TryCheckAsync(
        string subject,
        Func<Task<List<Finding>>> check,
        Level ifForbidden
    )
    {
        try
        {
            return await check();
        }
        catch (KubectlException e)
        {
            var level = e.Message.Contains("Forbidden") ? ifForbidden : Level.Error;
            return [new Finding(level, subject, $"could not be checked: {e.Message}")];
        }
    }
}
