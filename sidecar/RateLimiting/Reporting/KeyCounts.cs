using System.Text.Json.Serialization;

namespace Lintel.Sidecar.RateLimiting.Reporting;

/// <summary>What one limit did with one key's requests. The plugin's `top` reads it as JSON.</summary>
/// <param name="Key">Empty for a limit with no `per`.</param>
/// <param name="Shadow">Whether the delays and refusals are only those that the limit would have made.</param>
/// <param name="Refused">Includes the requests of a blocked key.</param>
internal sealed record KeyCounts(
    string Policy,
    string Limit,
    string Key,
    string? Name,
    bool Shadow,
    long Requests,
    long Delayed,
    long Refused
);

[JsonSourceGenerationOptions(System.Text.Json.JsonSerializerDefaults.Web)]
[JsonSerializable(typeof(List<KeyCounts>))]
internal sealed partial class KeyCountsJson : JsonSerializerContext;
