using System.Text.Json;

namespace Lintel.Keystone.Discovery;

public enum VersionStatus
{
    Current,
    Supported,
    Deprecated,
    Experimental,
    Unknown,
}

/// <summary>One version of an API, as its discovery document tells of it.</summary>
public sealed record ApiVersionInfo(
    Version Id,
    VersionStatus Status,
    string Url,
    Version? MinMicroversion = null,
    Version? MaxMicroversion = null
)
{
    private const int MaxVersions = 100;

    /// <summary>Reads any of the four shapes that services use, oldest version first.</summary>
    /// <exception cref="JsonException">It holds no version.</exception>
    public static ApiVersionInfo[] ReadAll(JsonElement document, Uri from)
    {
        IEnumerable<JsonElement> entries = document.Field("versions") switch
        {
            { ValueKind: JsonValueKind.Array } list => list.EnumerateArray(),
            { } wrapped => wrapped.GetProperty("values").EnumerateArray(),
            null => [document.Field("version") is { ValueKind: JsonValueKind.Object } only ? only : document],
        };
        return
            entries
                .Take(MaxVersions)
                .Select(entry => Read(entry, from))
                .OfType<ApiVersionInfo>()
                .OrderBy(version => version.Id)
                .ToArray()
                is [_, ..] versions
            ? versions
            : throw new JsonException("no version");
    }

    private static ApiVersionInfo? Read(JsonElement entry, Uri from)
    {
        var self = entry
            .List("links", link => link.Text("rel")?.ToLowerInvariant() == "self" ? link.Text("href") : null)
            .FirstOrDefault(href => href is not null);
        if (VersionRange.Number(entry.Field("id")?.ToString()) is not { } id || self is null)
        {
            return null;
        }

        if (!Uri.TryCreate(new Uri($"{from.AbsoluteUri.TrimEnd('/')}/"), self, out var link))
        {
            return null;
        }

        var status = entry.Text("status")?.ToUpperInvariant() switch
        {
            "CURRENT" or "STABLE" => VersionStatus.Current,
            "SUPPORTED" => VersionStatus.Supported,
            "DEPRECATED" => VersionStatus.Deprecated,
            "EXPERIMENTAL" => VersionStatus.Experimental,
            _ => VersionStatus.Unknown,
        };

        // Only the link's path counts. Services behind a proxy often misstate their host, and a token must never follow such a link.
        return new(
            id,
            status,
            from.GetLeftPart(UriPartial.Authority) + "/" + link.AbsolutePath.TrimStart('/'),
            Micro("min_version"),
            Micro("max_version") ?? Micro("version")
        );

        Version? Micro(string name) => VersionRange.Number(entry.Field(name)?.ToString());
    }
}
