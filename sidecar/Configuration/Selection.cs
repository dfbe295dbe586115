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
        ResourceSet.CheckSecrets<KeystoneAuthConfigSpec>(selection?.Auth is { } auth ? [auth] : []);
        ResourceSet.CheckSecrets(selection?.Policies ?? []);
        return selection;
    }

    /// <summary>As <see cref="From"/>, without a look at the Secrets.</summary>
    public static Selection? Choose(ResourceSet resources, string? wanted, IReadOnlyDictionary<string, string>? labels)
    {
        var policies = resources
            .All<RateLimitPolicySpec>()
            .Where(policy => labels is null || policy.Spec.PodSelector?.Matches(labels) != false)
            .ToList();
        var configs = resources
            .All<KeystoneAuthConfigSpec>()
            .Where(config =>
                wanted != SidecarOptions.NoAuthConfig
                && (wanted is null || wanted == config.Manifest.Name || wanted == config.FullName)
            )
            .ToList();

        if (configs.Count > 1)
        {
            throw new ManifestException(
                $"there are several KeystoneAuthConfigs ({string.Join(", ", configs.Select(config => config.FullName))}); "
                    + "choose one with --auth-config"
            );
        }

        if (configs.Count == 0 && wanted is not (null or SidecarOptions.NoAuthConfig))
        {
            return null;
        }

        if (configs.Count == 0 && wanted is null && policies.Count == 0)
        {
            throw new ManifestException(
                "there is no KeystoneAuthConfig and no RateLimitPolicy; a folder's files must end in .yaml, .yml or .json"
            );
        }

        return new Selection(configs.SingleOrDefault(), policies)
        {
            Mirrored = MirroredCatalog.For(configs.SingleOrDefault(), resources),
        };
    }

    public override string ToString() =>
        string.Join(
            ", ",
            Policies
                .Select(policy => policy.Manifest.ToString())
                .Prepend(Auth?.Manifest.ToString() ?? "no authentication")
        );
}
