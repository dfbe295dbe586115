using System.CommandLine;
using Lintel.Cli.Injecting;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Validation;
using Lintel.Operator.Injection;

namespace Lintel.Cli.Validating;

internal static class ValidateCommand
{
    public static Command Create()
    {
        var (files, output) = (ManifestFiles.FileOption(required: true), ManifestFiles.OutputOption("text", "json"));
        var command = new Command("validate", "Checks Lintel's resources and opted-in workloads, as the cluster would. Needs no cluster.") { files, output };
        command.SetAction(given => Finding.Report(Validate(given.GetRequiredValue(files)), given.GetValue(output)!));
        return command;
    }

    private static List<Finding> Validate(string[] paths)
    {
        var (findings, manifests) = (new List<Finding>(), new List<Manifest>());
        foreach (var file in paths.SelectMany(ManifestReader.FilesOf))
            Collect(findings, () => manifests.AddRange(ManifestFiles.Read([file]).Objects));

        var (secrets, own) = (manifests.FindAll(manifest => manifest.Kind == "Secret"), manifests.FindAll(ResourceValidator.IsLintels));
        // Resource by resource, so that one's fault hides no other's.
        foreach (var same in own.GroupBy(manifest => manifest.ToString()))
            Collect(findings, () => findings.AddRange(new ResourceSet([.. same, .. secrets]).All<ISpec>().SelectMany(CheckSecrets)));

        var injector = new WorkloadInjector(new("", Native: true), "default", optInAll: false);
        findings.AddRange(injector.InjectAll(manifests).Where(result => result.Decision is not Skip).SelectMany(result => result.Decision switch
        {
            InjectionPlan plan => plan.Warnings.Select(warning => new Finding(Level.Warning, result.Subject, warning))
                .Prepend(new(Level.Ok, result.Subject, $"port {plan.Port} will be guarded")),
            var refusal => [new Finding(Level.Error, result.Subject, $"{((Refusal)refusal).Reason}: {((Refusal)refusal).Message}")],
        }));
        return findings.Count > 0 ? findings : [new(Level.Warning, string.Join(", ", paths), "there is no resource of Lintel's and no opted-in pod")];
    }

    private static IEnumerable<Finding> CheckSecrets(Resource<ISpec> resource)
    {
        // Secrets are usually kept apart from the manifests that CI sees.
        var absent = resource.Spec.SecretUses().Where(use => resource.Secrets(use.Name) is null).ToDictionary(use => use.Field, use => use.Name);
        return ResourceValidator.CheckSecrets(resource.Spec, resource.Secrets)
            .Select(problem => absent.TryGetValue(problem.Field, out var name)
                ? Split(Level.Warning, resource.Manifest.Describe(problem with { Message = $"Secret {name} is not among these files, so it was not checked" }))
                : Split(Level.Error, resource.Manifest.Describe(problem)))
            .DefaultIfEmpty(new(Level.Ok, $"{resource.Manifest.Origin?.PlaceOf("")}", $"{resource.Manifest} is valid"));
    }

    private static Finding Split(Level level, string line) => line.Split(": ", 2) is [var place, var message] ? new(level, place, message) : new(level, "input", line);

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
