using System.Text.Json.Serialization;
using Lintel.Crds.Resources;
using Lintel.Crds.Status;

namespace Lintel.Crds;

/// <summary>The resources' JSON form. The validator and the CRDs are both derived from this metadata.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    UseStringEnumConverter = true,
    GenerationMode = JsonSourceGenerationMode.Metadata
)]
[JsonSerializable(typeof(KeystoneAuthConfigSpec))]
[JsonSerializable(typeof(RateLimitPolicySpec))]
[JsonSerializable(typeof(ServiceCatalogMirrorSpec))]
[JsonSerializable(typeof(KeystoneAuthConfigStatus))]
[JsonSerializable(typeof(RateLimitPolicyStatus))]
[JsonSerializable(typeof(ServiceCatalogMirrorStatus))]
public sealed partial class ResourceJson : JsonSerializerContext;
