using System.ComponentModel;
using Lintel.Keystone.Discovery;

namespace Lintel.Crds.Status;

[Description("The catalog as the operator last read it.")]
public sealed record ServiceCatalogMirrorStatus : ResourceStatus
{
    [Description("The project whose login read the catalog. Some URLs hold its id.")]
    public string? ProjectId { get; set; }

    [Description(
        "Whether the last attempt to read the catalog failed, so that this is an older copy. Absent until there is a copy."
    )]
    public bool? Stale { get; set; }

    [Description("How many endpoints the services have in all.")]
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

    [Description("The Service Types Authority's name for the type, or the type itself where that is no alias.")]
    public string? OfficialType { get; set; }

    [Description("The service's name.")]
    public string? Name { get; set; }

    [Description("Where the service is reached.")]
    public IReadOnlyList<MirroredEndpoint> Endpoints { get; set; } = [];
}

public sealed record MirroredEndpoint
{
    [Description("The endpoint's id.")]
    public string? Id { get; set; }

    [Description("public, internal or admin.")]
    public required string Interface { get; set; }

    [Description("The endpoint's region.")]
    public string? Region { get; set; }

    [Description("The endpoint's URL.")]
    public required string Url { get; set; }

    [Description("The API versions that the service names, oldest first, with discoverVersions.")]
    public IReadOnlyList<MirroredVersion>? Versions { get; set; }

    [Description("Why the versions could not be discovered.")]
    public string? DiscoveryError { get; set; }
}

public sealed record MirroredVersion
{
    [Description("The version, such as 2.1.")]
    public required string Id { get; set; }

    [Description("What the service says of the version.")]
    public required VersionStatus Status { get; set; }

    [Description("Where this version is reached.")]
    public required string Url { get; set; }

    [Description("The oldest microversion.")]
    public string? MinMicroversion { get; set; }

    [Description("The newest microversion.")]
    public string? MaxMicroversion { get; set; }
}
