using System.ComponentModel;
using Lintel.Keystone.Discovery;

namespace Lintel.Crds.Status;

[Description("The catalog as the operator last read it.")]
public sealed record ServiceCatalogMirrorStatus : ResourceStatus
{
    [Description("The project whose credentials were used to read the catalog. Some URLs contain its id.")]
    public string? ProjectId { get; set; }

    [Description(
        "Whether the last attempt to read the catalog failed, so that this is an older copy. "
            + "Absent until the first successful read."
    )]
    public bool? Stale { get; set; }

    [Description("The total number of endpoints of all services.")]
    public int? EndpointCount { get; set; }

    [Description("The services that have an endpoint in the chosen region and interfaces.")]
    public IReadOnlyList<MirroredService> Services { get; set; } = [];
}

public sealed record MirroredService
{
    [Description("The service's id.")]
    public string? Id { get; set; }

    [Description("The service's type, as the catalog has it.")]
    public required string Type { get; set; }

    [Description("The Service Types Authority's official name for the type, or the type itself if it is not an alias.")]
    public string? OfficialType { get; set; }

    [Description("The service's name.")]
    public string? Name { get; set; }

    [Description("The service's endpoints.")]
    public IReadOnlyList<MirroredEndpoint> Endpoints { get; set; } = [];
}

public sealed record MirroredEndpoint
{
    [Description("The endpoint's id.")]
    public string? Id { get; set; }

    [Description("The endpoint's interface: public, internal or admin.")]
    public required string Interface { get; set; }

    [Description("The endpoint's region.")]
    public string? Region { get; set; }

    [Description("The endpoint's URL.")]
    public required string Url { get; set; }

    [Description("The API versions that the service reports, oldest first. Set only with discoverVersions.")]
    public IReadOnlyList<MirroredVersion>? Versions { get; set; }

    [Description("Why the versions could not be discovered.")]
    public string? DiscoveryError { get; set; }
}

public sealed record MirroredVersion
{
    [Description("The version, such as 2.1.")]
    public required string Id { get; set; }

    [Description("The status that the service reports for the version.")]
    public required VersionStatus Status { get; set; }

    [Description("The URL of this version.")]
    public required string Url { get; set; }

    [Description("The minimum microversion.")]
    public string? MinMicroversion { get; set; }

    [Description("The maximum microversion.")]
    public string? MaxMicroversion { get; set; }
}
