using System.CommandLine;
using Lintel.Cli.Cluster;

namespace Lintel.Cli.Checking;

internal static class CheckCommand
{
    public static Command Create()
    {
        var output = ManifestFiles.OutputOption("text", "json");
        var command = new Command("check", "Diagnoses the install, and a namespace's resources and pods.") { output };
        Kubectl.AddOptions(command, allNamespaces: true);
        command.SetAction(
            async (given, _) => Finding.Report(await CheckAsync(Kubectl.From(given)), given.GetValue(output)!)
        );
        return command;
    }

    private static async Task<List<Finding>> CheckAsync(Kubectl kubectl)
    {
        await kubectl.RawAsync("/version");
        var install = new InstallChecks(kubectl, TimeProvider.System);
        (string Subject, Func<Task<IEnumerable<Finding>>> Run)[] checks =
        [
            ("CRDs", install.CrdsAsync),
            ("operator", install.OperatorAsync),
            ("webhook", install.WebhookAsync),
            ("resources", () => ResourceChecks.RunAsync(kubectl)),
            ("pods", () => new PodChecks(kubectl, install.SidecarImage).RunAsync()),
        ];

        var findings = new List<Finding>();
        foreach (var (subject, run) in checks)
        {
            try
            {
                findings.AddRange(await run());
            }
            catch (KubectlException e)
            {
                // An app team may not look at the whole cluster, and its own namespace can still be checked.
                var excused = e.Message.Contains("Forbidden") && subject is not ("resources" or "pods");
                findings.Add(new(excused ? Level.Warning : Level.Error, subject, $"not checked: {e.Message}"));
            }
        }

        return [.. findings.Distinct()];
    }
}
