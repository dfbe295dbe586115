namespace Lintel.Keystone.Catalog;

/// <summary>
/// Some endpoint URLs contain the project id of the token that fetched the catalog. Another project can use such a URL
/// only as a template.
/// </summary>
public static class ProjectUrl
{
    public const string Placeholder = "$(project_id)s";

    /// <summary>Where the path begins in a URL that is split at its slashes, after "https:", "" and the host.</summary>
    internal const int FirstPathSegment = 3;

    // A shorter id could appear in a URL by chance.
    private const int MinDistinctiveIdLength = 8;

    /// <summary>
    /// The URL with the placeholder wherever a path segment ends in the project's id, as in /v3/ID or /v1/AUTH_ID.
    /// </summary>
    public static string ToTemplate(string url, string? projectId)
    {
        if (string.IsNullOrEmpty(projectId))
        {
            return url;
        }

        var segments = url.Split('/');
        for (var i = FirstPathSegment; i < segments.Length; i++)
        {
            if (segments[i].EndsWith(projectId, StringComparison.Ordinal))
            {
                segments[i] = segments[i][..^projectId.Length] + Placeholder;
            }
        }

        return string.Join('/', segments);
    }

    /// <summary>
    /// Whether a template still contains the project's id, in a place where it could not be replaced.
    /// </summary>
    public static bool IsBoundTo(string template, string? projectId) =>
        projectId is { Length: >= MinDistinctiveIdLength } && template.Contains(projectId, StringComparison.Ordinal);

    /// <exception cref="EndpointNotFoundException">The URL needs a project, and there is none.</exception>
    public static string Fill(string template, string? projectId)
    {
        if (!template.Contains(Placeholder, StringComparison.Ordinal))
        {
            return template;
        }

        if (projectId is null)
        {
            throw new EndpointNotFoundException("the endpoint needs a token that is scoped to a project");
        }

        return template.Replace(Placeholder, Uri.EscapeDataString(projectId));
    }
}
