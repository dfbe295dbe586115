using System.ComponentModel;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;
using Lintel.Keystone.Policy;

namespace Lintel.Crds.Resources;

public sealed record EndpointEnforcementSpec
{
    [Description("The id of this service's endpoint. Beside rule, it is what %(endpoint_id)s stands for.")]
    public string? EndpointId { get; set; }

    [Description("The type of this service, such as compute.")]
    public string? ServiceType { get; set; }

    [Description("With serviceType: public, internal or admin. Left out: any.")]
    public EndpointInterface? Interface { get; set; }

    [Description("With serviceType: the endpoint's region. Left out: any.")]
    public string? Region { get; set; }

    [Description("The name of a rule in authorization.rules that every token must pass.")]
    public string? Rule { get; set; }

    [Description("Shadow counts and logs what would be refused, and lets it through.")]
    public EnforcementMode Mode { get; set; }

    /// <summary>The target of the rule.</summary>
    public string? TargetValue(string key) => key is "endpoint_id" or "CONF.endpoint_id" ? EndpointId : null;

    internal IEnumerable<Problem> Check(string field, AuthorizationSpec authorization)
    {
        if (ServiceType is null == (EndpointId ?? Rule) is null)
        {
            return [new(field, "set exactly one of endpointId, serviceType and rule")];
        }

        if (ServiceType is null && (Interface is not null || Region is not null))
        {
            return [new(field, "interface and region go with serviceType; remove them")];
        }

        return Rule is null
            ? []
            : AuthorizationSpec.CheckRule(
                $"{field}.rule",
                () => new RuleBook(authorization.Rules).Named(Rule),
                key =>
                    TargetValue(key) is null
                        ? $"it reads %({key})s; only %(endpoint_id)s is known here, and that needs endpointId"
                        : null
            );
    }
}
