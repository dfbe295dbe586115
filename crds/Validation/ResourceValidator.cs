using System.Text.Json;
using System.Text.Json.Nodes;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Keystone;

namespace Lintel.Crds.Validation;

/// <summary>A spec, or the reasons why there is none.</summary>
public sealed record Validated(ISpec? Spec, IReadOnlyList<Problem> Problems);

/// <summary>The validator that is shared by the webhook, the controllers, the sidecar and the command line.</summary>
public static class ResourceValidator
{
    private static readonly string[] TopFields = ["apiVersion", "kind", "metadata", "spec", "status"];

    /// <summary>Whether a manifest is one of Lintel's resources, or a mistyped attempt at one.</summary>
    public static bool IsLintels(Manifest manifest)
    {
        var hasLintelsGroup = manifest.ApiVersion.StartsWith("lintel", StringComparison.OrdinalIgnoreCase);
        if (hasLintelsGroup || manifest.Kind == ResourceKind.KeystoneAuthConfig.Kind)
        {
            return true;
        }

        if (KindOf(manifest) is null)
        {
            return false;
        }

        // Other projects have a RateLimitPolicy too, so apiVersion must also look like a mistake for ours.
        return manifest.ApiVersion == ResourceKind.Version
            || Spelling.IsNear(manifest.ApiVersion, ResourceKind.ApiVersion);
    }

    /// <summary>Checks everything that can be checked without the resource's Secrets.</summary>
    public static Validated Validate(Manifest manifest)
    {
        var kind = KindOf(manifest);
        var topLevelProblems = CheckTopLevel(manifest, kind).ToList();
        if (topLevelProblems.Count > 0)
        {
            return new(null, topLevelProblems);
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

    /// <summary>Checks that each Secret that a spec names exists and has the contents that its use needs.</summary>
    public static IReadOnlyList<Problem> CheckSecrets(ISpec spec, SecretLookup secrets) =>
        [.. spec.SecretUses().Select(use => CheckSecret(use, secrets(use.Name))).OfType<Problem>()];

    private static ResourceKind? KindOf(Manifest manifest) =>
        ResourceKind.All.FirstOrDefault(kind => kind.Kind == manifest.Kind);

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

    private static IEnumerable<Problem> CheckTopLevel(Manifest manifest, ResourceKind? kind)
    {
        if (manifest.ApiVersion != ResourceKind.ApiVersion)
        {
            yield return new("apiVersion", $"must be {ResourceKind.ApiVersion}");
        }

        if (kind is null)
        {
            var kinds = ResourceKind.All.Select(known => known.Kind);
            yield return new("kind", $"unknown kind; {Spelling.Suggest(manifest.Kind, kinds)}");
        }

        var hasGenerateName = (manifest.Json["metadata"] as JsonObject)?["generateName"] is not null;
        if (!hasGenerateName && !ObjectName.IsValid(manifest.Name))
        {
            yield return new("metadata.name", ObjectName.Hint);
        }

        var unknownFields = manifest.Json.Select(field => field.Key).Where(name => !TopFields.Contains(name));
        foreach (var name in unknownFields.Take(ShapeChecker.MaxProblems))
        {
            var belongsInSpec = kind is not null && kind.Spec.Properties.Any(property => property.Name == name);
            var hint = belongsInSpec ? "indent it under spec" : Spelling.Suggest(name, TopFields);
            yield return new(name, $"unknown field; {hint}");
        }
    }
}
