using System.ComponentModel;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;
using Lintel.Keystone.Policy;

namespace Lintel.Crds.Resources;

public sealed record LimitMatch
{
    [Description("The HTTP methods to count. GET includes HEAD. If unset, all methods count.")]
    public IReadOnlyList<HttpMethodName> Methods { get; set; } = [];

    [Description(
        "The paths to count. "
            + "* matches one segment, ** matches the rest of the path, and {name} captures one segment. "
            + "If unset, all paths count."
    )]
    public PathPattern? Path { get; set; }

    [Description("Count only callers that have one of these roles. If unset, all callers count.")]
    public IReadOnlyList<string> Roles { get; set; } = [];

    [Description(
        "Count only requests for which this oslo.policy rule is true, such as `not service_roles:service`. "
            + "It reads the same credentials as a route's rule. If unset, all requests count."
    )]
    public string? Rule { get; set; }

    /// <returns>Null when there is no rule.</returns>
    /// <exception cref="FormatException">The rule is malformed.</exception>
    public Rule? CompileRule() => Rule is null ? null : RuleBook.CompileAlone(Rule);

    internal IEnumerable<Problem> Check(string field) =>
        Rule is null
            ? []
            : AuthorizationSpec.CheckRule(
                $"{field}.rule",
                () => RuleBook.CompileAlone(Rule),
                key => AuthorizationSpec.CheckTargetKey(key, Path),
                AuthorizationSpec.CheckTokenHasCredential
            );
}
