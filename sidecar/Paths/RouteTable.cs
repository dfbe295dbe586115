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
    public bool MatchesEveryReading(RequestLine request)
    {
        // Most requests fail on the literal path, which saves working out the other readings.
        if (routes.Count == 0 || !MatchesAny(request.Method, request.Target.Literal.Span))
        {
            return false;
        }

        if (request.Target.Readings() is not { } readings)
        {
            return false;
        }

        foreach (var path in readings)
        {
            if (!MatchesAny(request.Method, path.Span))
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
