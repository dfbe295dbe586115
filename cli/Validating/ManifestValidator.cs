using Lintel.Cli.Injecting;
using Lintel.Crds;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Validation;
using Lintel.Operator.Injection;

namespace Lintel.Cli.Validating;

/// <summary>Checks each file and each resource on its own, so that an error in one hides no error in another.</summary>
internal sealed class ManifestValidator
{
    private readonly List<Finding> findings = [];

    public static List<Finding> Validate(string[] paths)
    {
        var validator = new ManifestValidator();
        var manifests = validator.ReadManifests(paths);
        validator.CheckResources(manifests);
        manifests.ForEach(validator.CheckAnnotationPlacement);
        validator.CheckInjection(manifests);

        if (validator.findings.Count == 0)
        {
            return [Finding.Warning(string.Join(", ", paths), "found no Lintel resource and no opted-in pod")];
        }

        return validator.findings;
    }

    private List<Manifest> ReadManifests(string[] paths)
    {
        var files = new List<string>();
        foreach (var path in paths)
        {
            RecordErrors(() => files.AddRange(ManifestFiles.FilesOf(path)));
        }

        var manifests = new List<Manifest>();
        foreach (var file in files)
        {
            RecordErrors(() => manifests.AddRange(ManifestFiles.Read([file]).Objects));
        }

        return manifests;
    }

    private void CheckResources(List<Manifest> manifests)
    {
        var secrets = manifests.FindAll(manifest => manifest.Kind == "Secret");
        var resources = manifests.FindAll(ResourceValidator.IsLintels);

        // Resources of the same kind and name go into one set, which rejects duplicates.
        foreach (var sameName in resources.GroupBy(manifest => manifest.ToString()))
        {
            RecordErrors(() =>
            {
                var parsed = new ResourceSet([.. sameName, .. secrets]).All<ISpec>();
                findings.AddRange(parsed.SelectMany(CheckSecrets));
            });
        }
    }

    private static List<Finding> CheckSecrets(Resource<ISpec> resource)
    {
        var manifest = resource.Manifest;
        var missing = MissingSecrets.Of(resource);
        var results = new List<Finding>();
        foreach (var problem in ResourceValidator.CheckSecrets(resource.Spec, resource.Secrets))
        {
            // A missing Secret is only a warning, because Secrets are usually stored apart from what CI validates.
            if (missing.TryGetValue(problem.Field, out var name))
            {
                var warning = problem with
                {
                    Message = $"Secret {name} is not among these files, so it was not checked",
                };
                results.Add(ParseFinding(Level.Warning, manifest.Describe(warning)));
            }
            else
            {
                results.Add(ParseFinding(Level.Error, manifest.Describe(problem)));
            }
        }

        if (results.Count == 0)
        {
            results.Add(Finding.Ok($"{manifest.Origin?.PlaceOf("")}", $"{manifest} is valid"));
        }

        return results;
    }

    // The most common cause of an unguarded pod is an annotation on the Deployment itself, where nothing reads it.
    private void CheckAnnotationPlacement(Manifest manifest)
    {
        if (WorkloadInjector.PodOf(manifest) is not { } template)
        {
            return;
        }

        var workload = new PodView(manifest.Json);
        var pod = new PodView(template);
        var subject = WorkloadInjector.SubjectOf(manifest);
        var misplaced = PodMarks.Settable.Where(key =>
            HasAnnotationOrLabel(workload, key) && !HasAnnotationOrLabel(pod, key)
        );
        foreach (var key in misplaced)
        {
            var message = $"{key} has no effect in the workload's own metadata";
            findings.Add(Finding.Error(subject, message, "move it to the pod template's metadata"));
        }
    }

    private static bool HasAnnotationOrLabel(PodView view, string key) =>
        view.Annotations.ContainsKey(key) || view.Labels.ContainsKey(key);

    private void CheckInjection(List<Manifest> manifests)
    {
        var authConfigNames = manifests
            .Where(ResourceValidator.IsLintels)
            .Where(manifest => manifest.Kind == ResourceKind.KeystoneAuthConfig.Kind)
            .Select(manifest => manifest.Name)
            .ToList();

        // Only the decisions are used, so the sidecar needs no image.
        var injector = new WorkloadInjector(new SidecarSettings("", Native: true), "default", optInAll: false);
        foreach (var (subject, decision) in injector.InjectAll(manifests))
        {
            if (decision is InjectionPlan plan)
            {
                RecordPlan(subject, plan, authConfigNames);
            }
            else if (decision is Refusal refusal)
            {
                findings.Add(Finding.Error(subject, $"{refusal.Reason}: {refusal.Message}"));
            }
        }
    }

    private void RecordPlan(string subject, InjectionPlan plan, List<string> authConfigNames)
    {
        findings.Add(Finding.Ok(subject, $"port {plan.Port} will be guarded"));
        findings.AddRange(plan.Warnings.Select(warning => Finding.Warning(subject, warning)));
        if (plan.AuthConfig?.Name is { } name && !authConfigNames.Contains(name))
        {
            var message =
                $"KeystoneAuthConfig {name} is not among these files; the pod is refused unless the cluster has it";
            findings.Add(Finding.Warning(subject, message));
        }
    }

    /// <summary>Runs an action. If it throws a ManifestException, each line of the message becomes an error.</summary>
    private void RecordErrors(Action action)
    {
        try
        {
            action();
        }
        catch (ManifestException e)
        {
            findings.AddRange(e.Message.Split('\n').Select(line => ParseFinding(Level.Error, line)));
        }
    }

    /// <param name="line">"FILE:LINE: MESSAGE", or a message alone.</param>
    private static Finding ParseFinding(Level level, string line)
    {
        if (line.Split(": ", 2) is [var location, var message])
        {
            return new Finding(level, location, message);
        }

        return new Finding(level, "input", line);
    }
}
