using System.ComponentModel;

namespace Lintel.Crds.Status;

[Description("The catalog as the operator last read it.")]
public sealed record ServiceCatalogMirrorStatus : ResourceStatus
{
    [Description("The project whose login read the catalog. Some URLs hold its id.")]
    public string? ProjectId { get; set; }

    [Description("The services that have an endpoint in the chosen region and interfaces.")]
    public IReadOnlyList<MirroredService> Services { get; set; } = [];
}

public sealed record MirroredService
{
    [Description("The service's id.")]
    public string? Id { get; set; }

    [Description("The service's type, as the catalog has it.")]
    public required string Type { get; set; }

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
}
