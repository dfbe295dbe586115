using Lintel.Crds.Values;

namespace Lintel.Operator.Probing;

/// <summary>Where the operator may send requests on a resource's word: anywhere, or at and below some URLs.</summary>
internal sealed class AllowedUrls(IReadOnlyList<string> entries)
{
    private readonly Uri[] roots = [.. entries.Where(entry => entry != "*").Select(entry => HttpUrl.Parse(entry).Uri)];

    public bool Allows(Uri url) => entries.Contains("*") || roots.Any(root => IsBelow(root, url));

    // Servers differ on escapes and path parameters, with which a path could climb out of the root.
    private static bool IsBelow(Uri root, Uri url) =>
        (root.Scheme, root.IdnHost, root.Port) == (url.Scheme, url.IdnHost, url.Port)
        && url.AbsolutePath.AsSpan().IndexOfAny('%', ';') < 0
        && $"{url.AbsolutePath}/".StartsWith($"{root.AbsolutePath.TrimEnd('/')}/", StringComparison.Ordinal);
}
