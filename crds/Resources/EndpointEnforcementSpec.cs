using System.ComponentModel;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;

namespace Lintel.Crds.Resources;

public sealed record EndpointEnforcementSpec
{
    [Description("The id of this service's endpoint.")]
    public string? EndpointId { get; set; }

    [Description("The type of this service, such as compute.")]
    public string? ServiceType { get; set; }

    [Description("With serviceType: public, internal or admin. Left out: any.")]
    public EndpointInterface? Interface { get; set; }

    [Description("With serviceType: the endpoint's region. Left out: any.")]
    public string? Region { get; set; }

    internal IEnumerable<Problem> Check(string field)
    {
        if (new[] { EndpointId, ServiceType }.Count(way => way is not null) != 1)
            yield return new(field, "set exactly one of endpointId and serviceType");
        else if (ServiceType is null && (Interface is not null || Region is not null))
            yield return new(field, "interface and region go with serviceType; remove them");
    }
}
