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

/// <summary>One version of an API, as its discovery document describes it.</summary>
public sealed record ApiVersionInfo(
    Version Id,
    VersionStatus Status,
    string Url,
    Version? MinMicroversion = null,
    Version? MaxMicroversion = null
)
{
    private const int MaxVersions = 100;

    /// <summary>Reads any of the four formats that services use, and returns the oldest version first.</summary>
    /// <exception cref="JsonException">It holds no version.</exception>
    public static ApiVersionInfo[] ReadAll(JsonElement document, Uri from)
    {
        var versions = EntriesOf(document)
            .Take(MaxVersions)
            .Select(entry => Read(entry, from))
            .OfType<ApiVersionInfo>()
            .OrderBy(version => version.Id)
            .ToArray();
        if (versions.Length == 0)
        {
            throw new JsonException("no version");
        }

        return versions;
    }

    private static IEnumerable<JsonElement> EntriesOf(JsonElement document)
    {
        if (document.Field("versions") is { } versions)
        {
            var list = versions.ValueKind == JsonValueKind.Array ? versions : versions.GetProperty("values");
            return list.EnumerateArray();
        }

        if (document.Field("version") is { ValueKind: JsonValueKind.Object } version)
        {
            return [version];
        }

        return [document];
    }

    private static ApiVersionInfo? Read(JsonElement entry, Uri from)
    {
        var self = entry.List("links", HrefIfSelfLink).FirstOrDefault(href => href is not null);
        var id = ReadVersion(entry, "id");
        if (id is null || self is null)
        {
            return null;
        }

        var baseUrl = new Uri($"{from.AbsoluteUri.TrimEnd('/')}/");
        if (!Uri.TryCreate(baseUrl, self, out var link))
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

        // Only the link's path is used. Services behind a proxy often report the wrong host, and a token must never be
        // sent there.
        var url = from.GetLeftPart(UriPartial.Authority) + "/" + link.AbsolutePath.TrimStart('/');
        var minMicroversion = ReadVersion(entry, "min_version");
        var maxMicroversion = ReadVersion(entry, "max_version") ?? ReadVersion(entry, "version");
        return new(id, status, url, minMicroversion, maxMicroversion);
    }

    private static string? HrefIfSelfLink(JsonElement link) =>
        link.Text("rel")?.ToLowerInvariant() == "self" ? link.Text("href") : null;

    private static Version? ReadVersion(JsonElement entry, string name) =>
        VersionRange.Number(entry.Field(name)?.ToString());
}
