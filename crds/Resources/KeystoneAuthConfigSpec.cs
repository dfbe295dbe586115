using System.ComponentModel;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;

namespace Lintel.Crds.Resources;

[Description("How a sidecar validates Keystone tokens, and which valid tokens it lets in.")]
public sealed record KeystoneAuthConfigSpec : ISpec
{
    [Description("Where Keystone is, and how to log in to it.")]
    public required KeystoneSpec Keystone { get; set; }

    [Description("The Keystone URL that a 401 points clients to. Default: keystone.authUrl.")]
    public HttpUrl? WwwAuthenticateUri { get; set; }

    [Description("How Keystone's answers are remembered.")]
    public TokenCacheSpec Cache { get; set; } = new();

    [Description("Treat a token as invalid unless its own catalog holds this service's endpoint.")]
    public EndpointEnforcementSpec? EndpointEnforcement { get; set; }

    [Description("Only in the operator's namespace: the other namespaces whose pods may name this config. Left out: none.")]
    public LabelSelector? NamespaceSelector { get; set; }

    [Description("Copy the credentials into those namespaces, where any pod can read them. Otherwise tokens validate themselves.")]
    public bool ShareCredentials { get; set; }

    public IEnumerable<Problem> Check() =>
    [
        .. Keystone.Check("spec.keystone"),
        .. Cache.Check("spec.cache"),
        .. EndpointEnforcement?.Check("spec.endpointEnforcement") ?? [],
        .. NamespaceSelector?.Check("spec.namespaceSelector") ?? [],
        .. ShareCredentials && NamespaceSelector is null
            ? [new Problem("spec.shareCredentials", "there is nobody to share with; add a namespaceSelector, or remove this")]
            : Array.Empty<Problem>(),
    ];

    public IEnumerable<SecretUse> SecretUses() => Keystone.SecretUses("spec.keystone");
}
