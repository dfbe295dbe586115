using System.Text.Json.Nodes;
using Lintel.Crds.Resources;
using Lintel.Crds.Validation;

namespace Lintel.Crds.Manifests;

/// <summary>A valid resource, with a lookup for its Secrets.</summary>
public sealed record Resource<TSpec>(Manifest Manifest, TSpec Spec, SecretLookup Secrets)
    where TSpec : ISpec
{
    /// <summary>NAME, or NAMESPACE/NAME where the manifest has a namespace.</summary>
    public string FullName => Manifest.Namespace == "" ? Manifest.Name : $"{Manifest.Namespace}/{Manifest.Name}";
}

/// <summary>
/// Lintel's resources among a set of manifests, each of them valid. Objects of other kinds are ignored.
/// </summary>
public sealed class ResourceSet
{
    private readonly ILookup<string, Manifest> secrets;
    private readonly List<(Manifest Manifest, ISpec Spec)> resources = [];

    /// <exception cref="ManifestException">A resource is not valid, or appears twice.</exception>
    public ResourceSet(IReadOnlyList<Manifest> manifests)
    {
        secrets = manifests
            .Where(manifest => manifest is { Kind: "Secret", ApiVersion: "v1" })
            .ToLookup(secret => secret.Name);
        var problems = new List<string>();
        var seen = new Dictionary<string, Manifest>();
        foreach (var manifest in manifests.Where(ResourceValidator.IsLintels))
        {
            var (spec, found) = ResourceValidator.Validate(manifest);
            problems.AddRange(found.Select(manifest.Describe));
            if (!seen.TryAdd(manifest.ToString(), manifest))
            {
                var first = seen[manifest.ToString()];
                problems.Add(
                    manifest.Describe(new("metadata.name", $"also at {PlaceOf(first)}; rename or remove one"))
                );
            }
            else if (spec is not null)
            {
                resources.Add((manifest, spec));
            }
        }

        ThrowIfAny(problems);
    }

    public IEnumerable<Resource<TSpec>> All<TSpec>()
        where TSpec : ISpec =>
        from resource in resources
        where resource.Spec is TSpec
        select new Resource<TSpec>(resource.Manifest, (TSpec)resource.Spec, SecretsOf(resource.Manifest));

    /// <exception cref="ManifestException">A Secret that one of the resources names is missing or wrong.</exception>
    public static void CheckSecrets<TSpec>(IEnumerable<Resource<TSpec>> used)
        where TSpec : ISpec
    {
        var problems = new List<string>();
        foreach (var resource in used)
        {
            var found = ResourceValidator.CheckSecrets(resource.Spec, resource.Secrets);
            problems.AddRange(found.Select(resource.Manifest.Describe));
        }

        ThrowIfAny(problems);
    }

    private static void ThrowIfAny(List<string> problems)
    {
        if (problems.Count > 0)
        {
            throw new ManifestException(string.Join('\n', problems));
        }
    }

    private static string? PlaceOf(Manifest manifest) => manifest.Origin?.PlaceOf("");

    // A manifest with no namespace can be applied to any namespace.
    private static bool MayShareNamespace(Manifest one, Manifest other) =>
        one.Namespace == other.Namespace || one.Namespace == "" || other.Namespace == "";

    private static bool SameData(Manifest one, Manifest other) =>
        JsonNode.DeepEquals(one.Json["data"], other.Json["data"])
        && JsonNode.DeepEquals(one.Json["stringData"], other.Json["stringData"]);

    private SecretLookup SecretsOf(Manifest resource) => name => FindSecret(resource, name);

    private SecretData? FindSecret(Manifest resource, string name)
    {
        // A Secret in the resource's own file is preferred, and after that one with exactly the same namespace.
        (bool SameFile, bool SameNamespace) Rank(Manifest secret) =>
            (secret.Origin?.File == resource.Origin?.File, secret.Namespace == resource.Namespace);

        var candidates = secrets[name].Where(secret => MayShareNamespace(secret, resource));
        var best = candidates.GroupBy(Rank).MaxBy(rank => rank.Key)?.ToList();
        if (best is null)
        {
            return null;
        }

        var chosen = best[0];
        if (best.Find(other => !SameData(other, chosen)) is { } conflicting)
        {
            throw new ManifestException(
                conflicting.Describe(new("metadata.name", $"also at {PlaceOf(chosen)} with other data; remove one"))
            );
        }

        return SecretData.From(chosen);
    }
}
