namespace Lintel.Crds.Manifests;

/// <summary>Where a manifest's fields are in a file.</summary>
/// <param name="Lines">Line numbers by path from the document's root, such as .spec.limits[0].</param>
/// <param name="Prefix">The manifest's own path in the document.</param>
public sealed record Origin(string File, IReadOnlyDictionary<string, int> Lines, string Prefix)
{
    /// <summary>The line of a field or, if the field is absent, of its nearest parent.</summary>
    public int LineOf(string field)
    {
        var path = $"{Prefix}.{field}";
        while (path.Length > 0 && !Lines.ContainsKey(path))
        {
            path = path[..Math.Max(path.LastIndexOfAny(['.', '[']), 0)];
        }

        return Lines.GetValueOrDefault(path, 1);
    }

    public string PlaceOf(string field) => $"{File}:{LineOf(field)}";
}
