using System.Globalization;

namespace Lintel.Cluster.Tests.Fixtures;

/// <summary>An HTTP response, as `curl -i` prints it.</summary>
public sealed record TestResponse(int Status, ILookup<string, string> Headers, string Body)
{
    public static TestResponse Parse(string text)
    {
        var parts = text.Split("\r\n\r\n", 2);
        var head = parts[0].Split("\r\n");
        return new(int.Parse(head[0].Split(' ')[1], CultureInfo.InvariantCulture), ReadHeaders(head[1..]), parts[1]);
    }

    /// <summary>The identity headers that the sample app saw, which it prints as its body.</summary>
    public ILookup<string, string> AppSaw => ReadHeaders(Body.Split('\n', StringSplitOptions.RemoveEmptyEntries));

    private static ILookup<string, string> ReadHeaders(string[] lines) =>
        lines
            .Select(line => line.Split(':', 2))
            .ToLookup(pair => pair[0], pair => pair[^1].Trim(), StringComparer.OrdinalIgnoreCase);
}
