using Lintel.Keystone.Catalog;

namespace Lintel.Keystone.Discovery;

/// <summary>A catalog URL taken apart: ROOT, then perhaps /vN, then perhaps a segment that ends in the project's placeholder.</summary>
internal sealed record VersionedUrl(string Root, string Versioned, Version? Version, string ProjectPart)
{
    public static VersionedUrl Parse(string template)
    {
        var segments = template.TrimEnd('/').Split('/');
        var project =
            segments.Length > 3 && segments[^1].EndsWith(ProjectUrl.Placeholder, StringComparison.Ordinal)
                ? $"/{segments[^1]}"
                : "";
        segments = project == "" ? segments : segments[..^1];
        var version = segments.Length > 3 && segments[^1].StartsWith('v') ? VersionRange.Number(segments[^1]) : null;
        return new(
            string.Join('/', version is null ? segments : segments[..^1]),
            string.Join('/', segments),
            version,
            project
        );
    }
}
