namespace Lintel.Keystone.Catalog;

/// <summary>Some endpoints hold the id of the project whose token showed the catalog. Those are of no use to another project as they are.</summary>
public static class ProjectUrl
{
    public const string Placeholder = "$(project_id)s";

    /// <summary>The URL with the placeholder wherever a path segment ends in the project's id, as in /v3/ID or /v1/AUTH_ID.</summary>
    public static string ToTemplate(string url, string? projectId) =>
        string.IsNullOrEmpty(projectId)
            ? url
            : string.Join(
                '/',
                url.Split('/')
                    .Select(
                        (segment, index) =>
                            index > 2 && segment.EndsWith(projectId, StringComparison.Ordinal)
                                ? segment[..^projectId.Length] + Placeholder
                                : segment
                    )
            );

    /// <summary>Whether the id is still in a template, at a place where it cannot be exchanged. A short one could be there by chance.</summary>
    public static bool IsBoundTo(string template, string? projectId) =>
        projectId is { Length: >= 8 } && template.Contains(projectId, StringComparison.Ordinal);

    /// <exception cref="EndpointNotFoundException">The URL needs a project, and there is none.</exception>
    public static string Fill(string template, string? projectId) =>
        !template.Contains(Placeholder, StringComparison.Ordinal)
            ? template
            : template.Replace(
                Placeholder,
                Uri.EscapeDataString(
                    projectId
                        ?? throw new EndpointNotFoundException("the endpoint needs a token that is scoped to a project")
                )
            );
}
