using System.ComponentModel;
using Lintel.Crds.Manifests;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;
using Lintel.Keystone.Discovery;
using Lintel.Keystone.Logins;

namespace Lintel.Crds.Resources;

public sealed record EgressSpec
{
    [Description("A Secret with the credentials whose token is added to the app's outgoing requests.")]
    public required NameRef CredentialsSecretRef { get; set; }

    [Description("The service types that the app may call. Each type includes its aliases.")]
    public required IReadOnlyList<string> Services { get; set; }

    [Description(
        "The ServiceCatalogMirror to take endpoints from. "
            + "If unset, or until the mirror has endpoints, the egress token's catalog is used."
    )]
    public NameRef? CatalogRef { get; set; }

    [Description("The endpoint interfaces to use, in order of preference.")]
    public IReadOnlyList<EndpointInterface> Interfaces { get; set; } = [new("public")];

    [Description("The region to use. If unset, the first region that the catalog lists is used.")]
    public string? Region { get; set; }

    [Description("Refuse a request that matches more than one endpoint.")]
    public bool Strict { get; set; }

    [Description("Options for individual services. Each key is an item of services.")]
    public IReadOnlyDictionary<string, EgressService> ServiceOptions { get; set; } =
        new Dictionary<string, EgressService>();

    [Description("The statuses that a discovered version may have besides Current and Supported.")]
    public IReadOnlyList<VersionStatus> AllowVersions { get; set; } = [VersionStatus.Deprecated];

    [Description(
        "The URL of the Service Types Authority's service-types.json. If unset, the built-in aliases are used."
    )]
    public HttpUrl? ServiceTypesUrl { get; set; }

    [Description(
        "TLS settings for connections to the services. "
            + "If unset, keystone.tls applies, without its client certificate."
    )]
    public TlsSpec? Tls { get; set; }

    internal IEnumerable<Problem> Check(string field) =>
        [
            .. Problem.When(Services.Count == 0, $"{field}.services", "list the service types that the app may call"),
            .. Services.CheckEach($"{field}.services", CheckServiceType),
            .. CheckServiceOptions($"{field}.serviceOptions"),
            .. Tls?.Check($"{field}.tls") ?? [],
        ];

    internal IEnumerable<SecretUse> SecretUses(string field, KeystoneSpec keystone)
    {
        var login = SecretUse.Of($"{field}.credentialsSecretRef", CredentialsSecretRef, keys: null, secret =>
            CheckLogin(secret, keystone)
        );
        // Egress cannot work without its credentials, so a namespace that may not have them loses all of egress.
        return [.. login.Select(use => use with { Needer = field }), .. Tls?.SecretUses($"{field}.tls") ?? []];
    }

    private static IEnumerable<Problem> CheckServiceType(string type, string field)
    {
        var isValid = type != "" && type.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or ':');
        return Problem.When(!isValid, field, "write one service type, such as compute");
    }

    private IEnumerable<Problem> CheckServiceOptions(string field)
    {
        var unlisted = ServiceOptions.Keys.Except(Services);
        return unlisted.Select(type => new Problem($"{field}.{type}", "is not listed in services; add it there"));
    }

    private void CheckLogin(SecretData secret, KeystoneSpec keystone)
    {
        var login = LoginSecret.Read(secret, keystone.AuthUrl.Uri);
        if (login.Traits.HasFlag(LoginTraits.NoToken))
        {
            throw new FormatException("the login yields no token to pass on; use another auth_type for egress");
        }

        keystone.CheckLogin(login);
        var needsCatalog =
            CatalogRef is null
            && Services.Any(type => ServiceOptions.GetValueOrDefault(type)?.EndpointOverride is null);
        if (needsCatalog && login.Traits.HasFlag(LoginTraits.NoCatalog))
        {
            throw new FormatException(
                "the login has no catalog; set catalogRef, or an endpointOverride for each service"
            );
        }
    }
}

public sealed record EgressService
{
    [Description("A URL to use instead of the one in the catalog.")]
    public HttpUrl? EndpointOverride { get; set; }

    [Description("The service's name, for when several services have the same type.")]
    public string? ServiceName { get; set; }

    [Description("The service's id, for when several services have the same type.")]
    public string? ServiceId { get; set; }

    [Description(
        "The API version: a version such as \"3\", a range such as \"2,3\", or latest. "
            + "If unset, the catalog's URL is used unchanged."
    )]
    public ApiVersions? Version { get; set; }
}
