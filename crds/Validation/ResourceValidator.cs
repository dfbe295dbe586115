using System.Text.Json;
using System.Text.Json.Nodes;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Keystone;

namespace Lintel.Crds.Validation;

/// <summary>A spec, or the reasons why there is none.</summary>
public sealed record Validated(ISpec? Spec, IReadOnlyList<Problem> Problems);

/// <summary>The one validator, behind the webhook, the controllers, the sidecar and the command line.</summary>
public static class ResourceValidator
{
    private static readonly string[] TopFields = ["apiVersion", "kind", "metadata", "spec", "status"];

    /// <summary>Whether a manifest is one of Lintel's resources, or a mistyped attempt at one.</summary>
    public static bool IsLintels(Manifest manifest) =>
        manifest.ApiVersion.StartsWith("lintel", StringComparison.OrdinalIgnoreCase)
        || manifest.Kind == ResourceKind.KeystoneAuthConfig.Kind
        // Other projects have a RateLimitPolicy too.
        || (
            ResourceKind.All.Any(kind => kind.Kind == manifest.Kind)
            && (
                manifest.ApiVersion == ResourceKind.Version
                || Spelling.IsNear(manifest.ApiVersion, ResourceKind.ApiVersion)
            )
        );

    /// <summary>Checks all that the resource alone can tell.</summary>
    public static Validated Validate(Manifest manifest)
    {
        var kind = ResourceKind.All.FirstOrDefault(kind => kind.Kind == manifest.Kind);
        if (CheckEnvelope(manifest, kind).ToList() is { Count: > 0 } faults)
        {
            return new(null, faults);
        }

        var json = manifest.Json["spec"] ?? new JsonObject();
        var shape = new ShapeChecker();
        shape.Check(json, kind!.Spec.Type, "spec");
        if (shape.Problems.Count > 0)
        {
            return new(null, shape.Problems);
        }

        var spec = (ISpec)json.Deserialize(kind.Spec)!;
        var problems = spec.Check().Take(ShapeChecker.MaxProblems).ToList();
        return new(problems.Count == 0 ? spec : null, problems);
    }

    /// <summary>Checks that each Secret that a spec names exists and holds what it is named for.</summary>
    public static IReadOnlyList<Problem> CheckSecrets(ISpec spec, SecretLookup secrets) =>
        [.. spec.SecretUses().Select(use => CheckSecret(use, secrets(use.Name))).OfType<Problem>()];

    private static Problem? CheckSecret(SecretUse use, SecretData? secret)
    {
        if (secret is null)
        {
            return new(
                use.Field,
                $"Secret {use.Name} was not found; create it in the same namespace, or correct the name"
            );
        }

        try
        {
            use.Read(secret);
            return null;
        }
        catch (FormatException e)
        {
            return new(use.Field, $"in Secret {use.Name}, {e.Message}");
        }
    }

    private static IEnumerable<Problem> CheckEnvelope(Manifest manifest, ResourceKind? kind)
    {
        if (manifest.ApiVersion != ResourceKind.ApiVersion)
        {
            yield return new("apiVersion", $"must be {ResourceKind.ApiVersion}");
        }

        if (kind is null)
        {
            yield return new(
                "kind",
                $"unknown kind; {Spelling.Suggest(manifest.Kind, ResourceKind.All.Select(known => known.Kind))}"
            );
        }

        if (!ObjectName.IsValid(manifest.Name) && (manifest.Json["metadata"] as JsonObject)?["generateName"] is null)
        {
            yield return new("metadata.name", ObjectName.Fix);
        }

        foreach (
            var (name, _) in manifest.Json.Where(field => !TopFields.Contains(field.Key)).Take(ShapeChecker.MaxProblems)
        )
        {
            var misplaced = kind?.Spec.Properties.Any(property => property.Name == name) == true;
            yield return new(
                name,
                $"unknown field; {(misplaced ? "indent it under spec" : Spelling.Suggest(name, TopFields))}"
            );
        }
    }
}
