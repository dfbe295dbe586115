using System.Text.Json.Serialization.Metadata;
using Lintel.Crds.Status;

namespace Lintel.Crds;

/// <summary>One of Lintel's three kinds.</summary>
public sealed record ResourceKind(
    string Kind,
    string Plural,
    string ShortName,
    JsonTypeInfo Spec,
    JsonTypeInfo Status,
    IReadOnlyList<PrinterColumn> Columns
)
{
    public const string Group = "lintel.dev";
    public const string Version = "v1";
    public const string ApiVersion = $"{Group}/{Version}";

    public static readonly ResourceKind KeystoneAuthConfig = new(
        "KeystoneAuthConfig",
        "keystoneauthconfigs",
        "kac",
        ResourceJson.Default.KeystoneAuthConfigSpec,
        ResourceJson.Default.KeystoneAuthConfigStatus,
        PrinterColumn.OfAuthConfig
    );

    public static readonly ResourceKind RateLimitPolicy = new(
        "RateLimitPolicy",
        "ratelimitpolicies",
        "lrlp",
        ResourceJson.Default.RateLimitPolicySpec,
        ResourceJson.Default.RateLimitPolicyStatus,
        PrinterColumn.OfPolicy
    );

    public static readonly ResourceKind ServiceCatalogMirror = new(
        "ServiceCatalogMirror",
        "servicecatalogmirrors",
        "scm",
        ResourceJson.Default.ServiceCatalogMirrorSpec,
        ResourceJson.Default.ServiceCatalogMirrorStatus,
        PrinterColumn.OfMirror
    );

    public static readonly IReadOnlyList<ResourceKind> All =
    [
        KeystoneAuthConfig,
        RateLimitPolicy,
        ServiceCatalogMirror,
    ];

    /// <summary>The name of its CRD, which kubectl also accepts as the resource type.</summary>
    public string FullName => $"{Plural}.{Group}";
}
