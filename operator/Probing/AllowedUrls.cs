using Lintel.Crds.Values;

namespace Lintel.Operator.Probing;

/// <summary>
/// The URLs that a resource may make the operator call: any, or only those at or below the listed ones.
/// </summary>
internal sealed class AllowedUrls(IReadOnlyList<string> entries)
{
    private readonly Uri[] roots = [.. entries.Where(entry => entry != "*").Select(entry => HttpUrl.Parse(entry).Uri)];

    public bool Allows(Uri url) => entries.Contains("*") || roots.Any(root => IsAtOrBelow(root, url));

    private static bool IsAtOrBelow(Uri root, Uri url)
    {
        var isSameOrigin = url.Scheme == root.Scheme && url.IdnHost == root.IdnHost && url.Port == root.Port;
        if (!isSameOrigin)
        {
            return false;
        }

        // Servers differ in how they read escapes and path parameters, so such a path could climb out of the root.
        if (url.AbsolutePath.AsSpan().ContainsAny('%', ';'))
        {
            return false;
        }

        var rootPath = $"{root.AbsolutePath.TrimEnd('/')}/";
        return $"{url.AbsolutePath}/".StartsWith(rootPath, StringComparison.Ordinal);
    }
}
