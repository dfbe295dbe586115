using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.Paths;

/// <summary>Routes in their order, indexed by path.</summary>
internal sealed class RouteTable<T>(IReadOnlyList<T> routes)
    where T : Crds.Resources.Route
{
    private readonly MethodSet[] methods = [.. routes.Select(route => new MethodSet(route.Methods))];

    public PathIndex Index { get; } = new(routes.Select(route => route.Path));

    public T this[int position] => routes[position];

    public bool Matches(int position, string method, ReadOnlySpan<char> path, bool loosely) =>
        methods[position].Matches(method, loosely) && routes[position].Path.Matches(path, loosely);

    /// <summary>Whether some route matches exactly, however the path is read.</summary>
    public bool MatchesEveryReading(Exchange exchange)
    {
        // Every app reads a path in at least one way, so most requests are settled before the readings are worked out.
        if (
            routes.Count == 0
            || !MatchesAny(exchange.Http.Request.Method, exchange.Target.Literal.Span)
            || exchange.Target.Readings() is not { } readings
        )
        {
            return false;
        }

        foreach (var path in readings)
        {
            if (!MatchesAny(exchange.Http.Request.Method, path.Span))
            {
                return false;
            }
        }

        return true;
    }

    private bool MatchesAny(string method, ReadOnlySpan<char> path)
    {
        foreach (var position in Index.Find(path, stackalloc ulong[Index.Words]))
        {
            if (Matches(position, method, path, loosely: false))
            {
                return true;
            }
        }

        return false;
    }
}
