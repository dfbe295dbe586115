using System.CommandLine;
using Lintel.Cli.Injecting;
using Lintel.Crds;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Validation;
using Lintel.Operator.Injection;

namespace Lintel.Cli.Validating;

internal static class ValidateCommand
{
    public static Command Create()
    {
        var files = ManifestFiles.FileOption(required: true);
        var output = ManifestFiles.OutputOption("text", "json");
        var command = new Command(
            "validate",
            "Checks Lintel's resources and opted-in workloads, as the cluster would. Needs no cluster."
        )
        {
            files,
            output,
        };
        command.SetAction(given => Finding.Report(Validate(given.GetRequiredValue(files)), given.GetValue(output)!));
        return command;
    }

    private static List<Finding> Validate(string[] paths)
    {
        var findings = new List<Finding>();
        var manifests = new List<Manifest>();
        var files = new List<string>();
        foreach (var path in paths)
        {
            Collect(findings, () => files.AddRange(ManifestFiles.FilesOf(path)));
        }

        foreach (var file in files)
        {
            Collect(findings, () => manifests.AddRange(ManifestFiles.Read([file]).Objects));
        }

        var secrets = manifests.FindAll(manifest => manifest.Kind == "Secret");
        var own = manifests.FindAll(ResourceValidator.IsLintels);
        // Resource by resource, so that one's fault hides no other's.
        foreach (var same in own.GroupBy(manifest => manifest.ToString()))
        {
            Collect(findings, () =>
                findings.AddRange(new ResourceSet([.. same, .. secrets]).All<ISpec>().SelectMany(CheckSecrets))
            );
        }

        findings.AddRange(manifests.SelectMany(MisplacedMarks));
        var configs = own.Where(manifest => manifest.Kind == ResourceKind.KeystoneAuthConfig.Kind)
            .Select(manifest => manifest.Name)
            .ToList();
        var injector = new WorkloadInjector(new("", Native: true), "default", optInAll: false);
        findings.AddRange(
            injector
                .InjectAll(manifests)
                .Where(result => result.Decision is not Skip)
                .SelectMany(result =>
                    result.Decision switch
                    {
                        InjectionPlan plan => plan
                            .Warnings.Concat(Absent(plan.AuthConfig?.Name, configs))
                            .Select(warning => new Finding(Level.Warning, result.Subject, warning))
                            .Prepend(new(Level.Ok, result.Subject, $"port {plan.Port} will be guarded")),
                        var refusal =>
                        [
                            new Finding(
                                Level.Error,
                                result.Subject,
                                $"{((Refusal)refusal).Reason}: {((Refusal)refusal).Message}"
                            ),
                        ],
                    }
                )
        );
        return findings.Count > 0
            ? findings
            : [new(Level.Warning, string.Join(", ", paths), "there is no resource of Lintel's and no opted-in pod")];
    }

    private static string[] Absent(string? config, List<string> known) =>
        config is null || known.Contains(config)
            ? []
            : [$"KeystoneAuthConfig {config} is not among these files; the pod is refused unless the cluster has it"];

    // The commonest way to an unguarded pod: nothing reads a mark on the Deployment itself.
    private static IEnumerable<Finding> MisplacedMarks(Manifest manifest)
    {
        if (WorkloadInjector.PodOf(manifest) is not { } template)
        {
            return [];
        }

        var outer = new PodView(manifest.Json);
        var inner = new PodView(template);
        return PodMarks
            .Settable.Where(mark => Has(outer, mark) && !Has(inner, mark))
            .Select(mark => new Finding(
                Level.Error,
                $"{manifest.Origin?.PlaceOf("")}: {manifest}",
                $"{mark} has no effect here",
                "move it to the pod template's metadata"
            ));

        static bool Has(PodView view, string mark) =>
            view.Annotations.ContainsKey(mark) || view.Labels.ContainsKey(mark);
    }

    private static IEnumerable<Finding> CheckSecrets(Resource<ISpec> resource)
    {
        // Secrets are usually kept apart from the manifests that CI sees.
        var absent = AbsentSecrets.Of(resource);
        return ResourceValidator
            .CheckSecrets(resource.Spec, resource.Secrets)
            .Select(problem =>
                absent.TryGetValue(problem.Field, out var name)
                    ? Split(
                        Level.Warning,
                        resource.Manifest.Describe(
                            problem with
                            {
                                Message = $"Secret {name} is not among these files, so it was not checked",
                            }
                        )
                    )
                    : Split(Level.Error, resource.Manifest.Describe(problem))
            )
            .DefaultIfEmpty(new(Level.Ok, $"{resource.Manifest.Origin?.PlaceOf("")}", $"{resource.Manifest} is valid"));
    }

    private static Finding Split(Level level, string line) =>
        line.Split(": ", 2) is [var place, var message] ? new(level, place, message) : new(level, "input", line);

    private static void Collect(List<Finding> findings, Action check)
    {
        try
        {
            check();
        }
        catch (ManifestException e)
        {
            findings.AddRange(e.Message.Split('\n').Select(line => Split(Level.Error, line)));
        }
    }
}
