using System.ComponentModel;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;

namespace Lintel.Crds.Resources;

[Description("A copy of Keystone's service catalog, kept up to date in the cluster.")]
public sealed record ServiceCatalogMirrorSpec : ISpec
{
    [Description("The KeystoneAuthConfig whose Keystone and credentials to use.")]
    public required NameRef AuthConfigRef { get; set; }

    [Description("How often the catalog is read.")]
    public Duration RefreshInterval { get; set; } = Duration.Parse("5m");

    [Description("Keep only this region's endpoints. Left out: all.")]
    public string? Region { get; set; }

    [Description("Keep only these interfaces, of public, internal and admin. Left out: all.")]
    public IReadOnlyList<EndpointInterface> Interfaces { get; set; } = [];

    [Description("Ask each endpoint which API versions it has.")]
    public bool DiscoverVersions { get; set; }

    [Description("Where to fetch the Service Types Authority's service-types.json. Left out: the built-in aliases.")]
    public HttpUrl? ServiceTypesUrl { get; set; }

    public IEnumerable<Problem> Check() => RefreshInterval.CheckRange("spec.refreshInterval", "1s", "1d");

    public IEnumerable<SecretUse> SecretUses() => [];
}
