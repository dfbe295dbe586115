using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Keystone.Catalog;

namespace Lintel.Sidecar.Configuration;

/// <summary>The resources that apply to this sidecar.</summary>
internal sealed record Selection(
    Resource<KeystoneAuthConfigSpec>? Auth,
    IReadOnlyList<Resource<RateLimitPolicySpec>> Policies
)
{
    /// <summary>The catalog of the mirror that egress names.</summary>
    public ServiceCatalog? Mirrored { get; init; }

    /// <param name="wanted">The value of --auth-config.</param>
    /// <param name="labels">The pod's labels; null outside a pod.</param>
    /// <returns>Null when the wanted auth config is not there.</returns>
    /// <exception cref="ManifestException">The choice is not clear, or a Secret is wrong.</exception>
    public static Selection? From(ResourceSet resources, string? wanted, IReadOnlyDictionary<string, string>? labels)
    {
        var selection = Choose(resources, wanted, labels);
        if (selection is null)
        {
            return null;
        }

        if (selection.Auth is { } auth)
        {
            ResourceSet.CheckSecrets([auth]);
        }

        ResourceSet.CheckSecrets(selection.Policies);
        return selection;
    }

    /// <summary>As <see cref="From"/>, without checking the Secrets.</summary>
    public static Selection? Choose(ResourceSet resources, string? wanted, IReadOnlyDictionary<string, string>? labels)
    {
        var policies = resources.All<RateLimitPolicySpec>().Where(policy => AppliesTo(policy, labels)).ToList();
        var auth = ChooseAuthConfig(resources, wanted);

        var isNamed = wanted is not (null or SidecarOptions.NoAuthConfig);
        if (auth is null && isNamed)
        {
            return null;
        }

        // An empty folder must not start a sidecar that lets everything in.
        if (auth is null && wanted is null && policies.Count == 0)
        {
            throw new ManifestException(
                "there is no KeystoneAuthConfig and no RateLimitPolicy; "
                    + "a folder's files must end in .yaml, .yml or .json"
            );
        }

        return new Selection(auth, policies) { Mirrored = MirroredCatalog.For(auth, resources) };
    }

    public override string ToString()
    {
        var auth = Auth?.Manifest.ToString() ?? "no authentication";
        var policies = Policies.Select(policy => policy.Manifest.ToString());
        return string.Join(", ", policies.Prepend(auth));
    }

    private static bool AppliesTo(Resource<RateLimitPolicySpec> policy, IReadOnlyDictionary<string, string>? labels) =>
        labels is null || policy.Spec.PodSelector is not { } selector || selector.Matches(labels);

    private static Resource<KeystoneAuthConfigSpec>? ChooseAuthConfig(ResourceSet resources, string? wanted)
    {
        if (wanted == SidecarOptions.NoAuthConfig)
        {
            return null;
        }

        var candidates = resources
            .All<KeystoneAuthConfigSpec>()
            .Where(config => wanted is null || wanted == config.Manifest.Name || wanted == config.FullName)
            .ToList();
        if (candidates.Count > 1)
        {
            var names = string.Join(", ", candidates.Select(config => config.FullName));
            throw new ManifestException(
                $"there are several KeystoneAuthConfigs ({names}); choose one with --auth-config"
            );
        }

        return candidates.SingleOrDefault();
    }
}
