using System.Text.Json.Nodes;
using Lintel.Crds.Resources;
using Lintel.Crds.Validation;

namespace Lintel.Crds.Manifests;

/// <summary>A valid resource, with the way to its Secrets.</summary>
public sealed record Resource<TSpec>(Manifest Manifest, TSpec Spec, SecretLookup Secrets)
    where TSpec : ISpec
{
    /// <summary>NAME, or NAMESPACE/NAME where the manifest has a namespace.</summary>
    public string FullName => Manifest.Namespace == "" ? Manifest.Name : $"{Manifest.Namespace}/{Manifest.Name}";
}

/// <summary>Lintel's resources among a set of manifests, each of them valid. Objects of other kinds are passed over.</summary>
public sealed class ResourceSet
{
    private readonly ILookup<string, Manifest> secrets;
    private readonly List<(Manifest Manifest, ISpec Spec)> resources = [];

    /// <exception cref="ManifestException">A resource is not valid, or is there twice.</exception>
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
                problems.Add(
                    manifest.Describe(
                        new("metadata.name", $"also at {PlaceOf(seen[manifest.ToString()])}; rename or remove one")
                    )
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
        select new Resource<TSpec>(resource.Manifest, (TSpec)resource.Spec, name =>
            FindSecret(resource.Manifest, name)
        );

    /// <exception cref="ManifestException">A Secret that one of the resources names is missing or wrong.</exception>
    public static void CheckSecrets<TSpec>(IEnumerable<Resource<TSpec>> used)
        where TSpec : ISpec =>
        ThrowIfAny([
            .. used.SelectMany(resource =>
                ResourceValidator.CheckSecrets(resource.Spec, resource.Secrets).Select(resource.Manifest.Describe)
            ),
        ]);

    private static void ThrowIfAny(List<string> problems)
    {
        if (problems.Count > 0)
        {
            throw new ManifestException(string.Join('\n', problems));
        }
    }

    private static string? PlaceOf(Manifest manifest) => manifest.Origin?.PlaceOf("");

    private SecretData? FindSecret(Manifest user, string name)
    {
        // A manifest with no namespace goes wherever it is applied. One in the user's own file is the nearest.
        var nearest = secrets[name]
            .Where(secret => secret.Namespace == user.Namespace || secret.Namespace == "" || user.Namespace == "")
            .GroupBy(secret => (secret.Origin?.File == user.Origin?.File, secret.Namespace == user.Namespace))
            .MaxBy(rank => rank.Key)
            ?.ToList();
        if (nearest?.Find(other => !SameData(other, nearest[0])) is { } rival)
        {
            throw new ManifestException(
                rival.Describe(new("metadata.name", $"also at {PlaceOf(nearest[0])} with other data; remove one"))
            );
        }

        return nearest is null ? null : SecretData.From(nearest[0]);
    }

    private static bool SameData(Manifest one, Manifest other) =>
        JsonNode.DeepEquals(one.Json["data"], other.Json["data"])
        && JsonNode.DeepEquals(one.Json["stringData"], other.Json["stringData"]);
}
