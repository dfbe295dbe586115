using System.ComponentModel;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;

namespace Lintel.Crds.Resources;

public enum TokenBindMode
{
    Disabled,
    Permissive,
    Strict,
    Required,
}

public enum PathReading
{
    All,
    Literal,
}

[Description("How a sidecar validates Keystone tokens, and which valid tokens it lets in.")]
public sealed record KeystoneAuthConfigSpec : ISpec
{
    [Description("Where Keystone is, and how to log in to it.")]
    public required KeystoneSpec Keystone { get; set; }

    [Description("The Keystone URL that a 401 points clients to. Default: keystone.authUrl.")]
    public HttpUrl? WwwAuthenticateUri { get; set; }

    [Description(
        "Forward requests with no valid token too, marked X-Identity-Status: Invalid, and let the app decide."
    )]
    public bool DelayAuthDecision { get; set; }

    [Description("Send the token's catalog to the app in X-Service-Catalog.")]
    public bool IncludeServiceCatalog { get; set; }

    [Description("Also take a Keystone token from Authorization: Bearer.")]
    public bool AcceptBearerTokens { get; set; }

    [Description(
        "This service's type, for the access rules of application credentials. Left out: a token with access rules is invalid."
    )]
    public string? ServiceType { get; set; }

    [Description("The roles that make an X-Service-Token a service's.")]
    public IReadOnlyList<string> ServiceTokenRoles { get; set; } = ["service"];

    [Description("Whether an X-Service-Token without such a role is invalid.")]
    public bool ServiceTokenRolesRequired { get; set; } = true;

    [Description("What becomes of tokens that are bound to another credential. The sidecar can verify no bind.")]
    public TokenBindMode EnforceTokenBind { get; set; } = TokenBindMode.Permissive;

    [Description("Requests that need no token. The app gets no identity with them.")]
    public IReadOnlyList<Route> PublicRoutes { get; set; } = [];

    [Description(
        "All checks an unusual path in every way that an app might read it. Literal suits an app that never normalises, such as Swift."
    )]
    public PathReading PathReadings { get; set; }

    [Description(
        "How many tokens that prove invalid one client address may have Keystone asked about, such as 60/m. Left out: any number."
    )]
    public Rate? FailedValidationsPerClient { get; set; }

    [Description("How Keystone's answers are remembered.")]
    public TokenCacheSpec Cache { get; set; } = new();

    [Description("How revoked tokens leave the caches.")]
    public RevocationSpec Revocation { get; set; } = new();

    [Description("Which valid tokens may make which requests.")]
    public AuthorizationSpec Authorization { get; set; } = new();

    [Description("Treat a token as invalid unless its own catalog holds this service's endpoint.")]
    public EndpointEnforcementSpec? EndpointEnforcement { get; set; }

    [Description("Lets the app call other OpenStack services by type, with a token added. Left out: no egress.")]
    public EgressSpec? Egress { get; set; }

    [Description(
        "Only in the operator's namespace: the other namespaces whose pods may name this config. Left out: none."
    )]
    public LabelSelector? NamespaceSelector { get; set; }

    [Description(
        "Copy the credentials into those namespaces, where any pod can read them. Otherwise tokens validate themselves."
    )]
    public bool ShareCredentials { get; set; }

    public IEnumerable<Problem> Check() =>
        [
            .. Keystone.Check("spec.keystone"),
            .. Cache.Check("spec.cache"),
            .. Revocation.Interval.CheckRange("spec.revocation.interval", "100ms", "10m"),
            .. Authorization.Check("spec.authorization"),
            .. EndpointEnforcement?.Check("spec.endpointEnforcement", Authorization) ?? [],
            .. Egress?.Check("spec.egress") ?? [],
            .. NamespaceSelector?.Check("spec.namespaceSelector") ?? [],
            .. Problem.When(
                ShareCredentials && NamespaceSelector is null,
                "spec.shareCredentials",
                "there is nobody to share with; add a namespaceSelector"
            ),
        ];

    public IEnumerable<SecretUse> SecretUses() =>
        [
            .. Keystone.SecretUses("spec.keystone"),
            .. Cache.Memcached?.SecretUses("spec.cache.memcached") ?? [],
            .. Egress?.SecretUses("spec.egress", Keystone) ?? [],
        ];
}
