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

    [Description("Keep only this region's endpoints. If unset, all regions are kept.")]
    public string? Region { get; set; }

    [Description("Keep only the endpoints with these interfaces: public, internal or admin. If unset, all are kept.")]
    public IReadOnlyList<EndpointInterface> Interfaces { get; set; } = [];

    [Description("Ask each endpoint which API versions it has.")]
    public bool DiscoverVersions { get; set; }

    [Description(
        "The URL of the Service Types Authority's service-types.json. If unset, the built-in aliases are used."
    )]
    public HttpUrl? ServiceTypesUrl { get; set; }

    public IEnumerable<Problem> Check() => RefreshInterval.CheckRange("spec.refreshInterval", "1s", "1d");

    public IEnumerable<SecretUse> SecretUses() => [];
}
