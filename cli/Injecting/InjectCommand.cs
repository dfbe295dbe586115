using System.CommandLine;
using Lintel.Operator.Injection;

namespace Lintel.Cli.Injecting;

internal static class InjectCommand
{
    public static Command Create()
    {
        var files = ManifestFiles.FileOption(required: true);
        var output = ManifestFiles.OutputOption("yaml", "json");
        var all = new Option<bool>("--all") { Description = "Opt in every pod that does not opt out." };
        var space = new Option<string>("--namespace", "-n")
        {
            Description = "For objects that name none.",
            DefaultValueFactory = _ => "default",
        };
        var version = new Option<string>("--kube-version")
        {
            Description = "The cluster's version.",
            DefaultValueFactory = _ => "1.33",
        };
        version.Validators.Add(given =>
        {
            try
            {
                SidecarSettings.HasNativeSidecars(given.GetValueOrDefault<string>());
            }
            catch (FormatException e)
            {
                given.AddError($"--kube-version: {e.Message}");
            }
        });
        var mode = new Option<string>("--sidecar-mode")
        {
            Description = "auto is native from 1.29.",
            DefaultValueFactory = _ => "auto",
        }.AcceptOnlyFromAmong("auto", "native", "classic");
        var image = new Option<string>("--image")
        {
            Description = "The sidecar's image.",
            DefaultValueFactory = _ =>
                $"lintel-sidecar:{typeof(InjectCommand).Assembly.GetName().Version!.ToString(3)}",
        };
        var pullSecrets = new Option<string[]>("--image-pull-secret")
        {
            Description = "A pull Secret for that image. May repeat.",
        };

        var command = new Command(
            "inject",
            "Adds the sidecar to manifests, as the webhook would to their pods. Needs no cluster."
        )
        {
            files,
            output,
            all,
            space,
            version,
            mode,
            image,
            pullSecrets,
        };
        command.SetAction(given =>
        {
            var native =
                given.GetValue(mode) == "auto"
                    ? SidecarSettings.HasNativeSidecars(given.GetValue(version)!)
                    : given.GetValue(mode) == "native";
            var sidecar = new SidecarSettings(given.GetValue(image)!, native)
            {
                PullSecrets = given.GetValue(pullSecrets) ?? [],
            };
            var (documents, objects) = ManifestFiles.Read(given.GetRequiredValue(files));
            var results = new WorkloadInjector(sidecar, given.GetValue(space)!, given.GetValue(all))
                .InjectAll(objects)
                .ToList();
            foreach (
                var line in results.SelectMany(result => WorkloadInjector.Describe(result.Decision, result.Subject))
            )
            {
                Terminal.Tell(line);
            }

            // Nothing is printed after a refusal: `inject | kubectl apply` must not apply the rest, or a bare pod.
            if (results.Exists(result => result.Decision is Refusal))
            {
                return ExitCode.Refused;
            }

            ManifestFiles.Print(documents, given.GetValue(output)!);
            return ExitCode.Success;
        });
        return command;
    }
}
