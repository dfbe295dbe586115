using Lintel.Crds.Values;

namespace Lintel.Sidecar.Paths;

/// <summary>The methods of a route or a limit. An empty set matches every method.</summary>
internal sealed class MethodSet(IEnumerable<HttpMethodName> methods)
{
    private readonly string[] names = [.. methods.Select(method => method.Name)];

    /// <param name="loosely">Ignore case and take HEAD for GET, as many frameworks do.</param>
    public bool Matches(string method, bool loosely)
    {
        foreach (var name in names)
        {
            var matches = loosely ? MatchesLoosely(name, method) : name == method;
            if (matches)
            {
                return true;
            }
        }

        return names.Length == 0;
    }

    private static bool MatchesLoosely(string name, string method) =>
        HttpMethods.Equals(name, method) || (name == "GET" && HttpMethods.IsHead(method));
}
