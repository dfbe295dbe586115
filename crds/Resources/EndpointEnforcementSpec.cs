using System.ComponentModel;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;
using Lintel.Keystone.Policy;

namespace Lintel.Crds.Resources;

public sealed record EndpointEnforcementSpec
{
    [Description(
        "The id of this service's endpoint. If rule is also set, this is the value of %(endpoint_id)s in that rule."
    )]
    public string? EndpointId { get; set; }

    [Description("The type of this service, such as compute.")]
    public string? ServiceType { get; set; }

    [Description(
        "The endpoint's interface: public, internal or admin. Only with serviceType. If unset, any interface matches."
    )]
    public EndpointInterface? Interface { get; set; }

    [Description("The endpoint's region. Only with serviceType. If unset, any region matches.")]
    public string? Region { get; set; }

    [Description("The name of a rule in authorization.rules that every token must pass.")]
    public string? Rule { get; set; }

    [Description("Shadow counts and logs the requests that would be denied, but allows them.")]
    public EnforcementMode Mode { get; set; }

    /// <summary>The value of %(key)s in the rule, or null if there is none.</summary>
    public string? TargetValue(string key) => key is "endpoint_id" or "CONF.endpoint_id" ? EndpointId : null;

    internal IEnumerable<Problem> Check(string field, AuthorizationSpec authorization)
    {
        // endpointId and rule may be combined: the id is then a value that the rule can read.
        var hasServiceType = ServiceType is not null;
        var hasIdOrRule = EndpointId is not null || Rule is not null;
        if (hasServiceType == hasIdOrRule)
        {
            return [new(field, "set exactly one of endpointId, serviceType and rule")];
        }

        if (!hasServiceType && (Interface is not null || Region is not null))
        {
            return [new(field, "interface and region go with serviceType; remove them")];
        }

        if (Rule is null)
        {
            return [];
        }

        var book = new RuleBook(authorization.Rules);
        return AuthorizationSpec.CheckRule($"{field}.rule", () => book.Named(Rule), CheckTargetKey);
    }

    private string? CheckTargetKey(string key) =>
        TargetValue(key) is null
            ? $"it reads %({key})s; only %(endpoint_id)s is known here, and that needs endpointId"
            : null;
}
