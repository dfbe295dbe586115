using System.ComponentModel;
using Lintel.Crds.Manifests;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;
using Lintel.Keystone.Discovery;
using Lintel.Keystone.Logins;

namespace Lintel.Crds.Resources;

public sealed record EgressSpec
{
    [Description("A Secret with the login whose token goes on the app's calls.")]
    public required NameRef CredentialsSecretRef { get; set; }

    [Description("The service types that the app may call. Each also stands for its aliases.")]
    public required IReadOnlyList<string> Services { get; set; }

    [Description(
        "The ServiceCatalogMirror to take endpoints from. Left out, or until it has any: the catalog of the egress token."
    )]
    public NameRef? CatalogRef { get; set; }

    [Description("The interfaces to use, best first.")]
    public IReadOnlyList<EndpointInterface> Interfaces { get; set; } = [new("public")];

    [Description("The region to use. Left out: the first that the catalog lists.")]
    public string? Region { get; set; }

    [Description("Refuse a call that more than one endpoint would serve.")]
    public bool Strict { get; set; }

    [Description("Further choices, by an item of services.")]
    public IReadOnlyDictionary<string, EgressService> ServiceOptions { get; set; } =
        new Dictionary<string, EgressService>();

    [Description("The statuses that a discovered version may have besides Current and Supported.")]
    public IReadOnlyList<VersionStatus> AllowVersions { get; set; } = [VersionStatus.Deprecated];

    [Description("Where to fetch the Service Types Authority's service-types.json. Left out: the built-in aliases.")]
    public HttpUrl? ServiceTypesUrl { get; set; }

    [Description("TLS to the services. Left out: as keystone.tls, without its client certificate.")]
    public TlsSpec? Tls { get; set; }

    internal IEnumerable<Problem> Check(string field) =>
        [
            .. Problem.When(Services.Count == 0, $"{field}.services", "list the service types that the app may call"),
            .. Services.CheckEach($"{field}.services", (type, at) =>
                Problem.When(
                    type == "" || !type.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or ':'),
                    at,
                    "write one service type, such as compute"
                )
            ),
            .. ServiceOptions
                .Keys.Except(Services)
                .Select(type => new Problem($"{field}.serviceOptions.{type}", "is not among services; add it there")),
            .. Tls?.Check($"{field}.tls") ?? [],
        ];

    internal IEnumerable<SecretUse> SecretUses(string field, KeystoneSpec keystone) =>
        [
            // Egress cannot do without its login, so a namespace that may not have that gets no egress.
            .. SecretUse
                .Of($"{field}.credentialsSecretRef", CredentialsSecretRef, null, secret => CheckLogin(secret, keystone))
                .Select(use => use with { Needer = field }),
            .. Tls?.SecretUses($"{field}.tls") ?? [],
        ];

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
    [Description("The URL to use in the catalog's place.")]
    public HttpUrl? EndpointOverride { get; set; }

    [Description("The service's name, where several have the type.")]
    public string? ServiceName { get; set; }

    [Description("The service's id, where several have the type.")]
    public string? ServiceId { get; set; }

    [Description("The API version: such as \"3\", the range \"2,3\", or latest. Left out: the catalog's URL as it is.")]
    public ApiVersions? Version { get; set; }
}
