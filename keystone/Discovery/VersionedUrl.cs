using Lintel.Keystone.Catalog;

namespace Lintel.Keystone.Discovery;

/// <summary>The parts of a catalog URL such as https://nova.example/v2.1/$(project_id)s.</summary>
/// <param name="Root">The URL without the version and the project.</param>
/// <param name="Versioned">The URL without the project.</param>
/// <param name="ProjectPart">
/// The last segment with its slash, if it ends in the project placeholder; otherwise empty.
/// </param>
internal sealed record VersionedUrl(string Root, string Versioned, Version? Version, string ProjectPart)
{
    public static VersionedUrl Parse(string template)
    {
        var segments = template.TrimEnd('/').Split('/');
        var projectPart = "";
        if (HasPath(segments) && segments[^1].EndsWith(ProjectUrl.Placeholder, StringComparison.Ordinal))
        {
            projectPart = $"/{segments[^1]}";
            segments = segments[..^1];
        }

        var versioned = string.Join('/', segments);
        var version = HasPath(segments) && segments[^1].StartsWith('v') ? VersionRange.Number(segments[^1]) : null;
        var root = version is null ? versioned : string.Join('/', segments[..^1]);
        return new(root, versioned, version, projectPart);
    }

    private static bool HasPath(string[] segments) => segments.Length > ProjectUrl.FirstPathSegment;
}
