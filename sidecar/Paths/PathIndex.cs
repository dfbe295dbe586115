using System.Numerics;
using Lintel.Crds.Values;

namespace Lintel.Sidecar.Paths;

/// <summary>Narrows many patterns down to the few that may match a path, at a cost that does not grow with their number.</summary>
internal sealed class PathIndex
{
    private readonly Node root = new();

    /// <param name="patterns">Null stands for every path.</param>
    public PathIndex(IEnumerable<PathPattern?> patterns)
    {
        foreach (var (position, pattern) in patterns.Index())
        {
            var node = (pattern?.Segments ?? [])
                .Where(segment => segment.IsWild || segment.Prefix != "")
                .Aggregate(root, (parent, segment) => parent.Child(segment));
            (pattern?.TakesRest == false ? node.Ending : node.Open).Add(position);
            Words = (position / 64) + 1;
        }
    }

    /// <summary>The length of the buffer that <see cref="Find"/> needs.</summary>
    public int Words { get; }

    /// <summary>The positions, in order, of the patterns that match when case, a closing slash and text around a variable are ignored.</summary>
    public Candidates Find(ReadOnlySpan<char> path, Span<ulong> buffer)
    {
        buffer.Clear();
        Mark(root, path, buffer);
        return new Candidates(buffer);
    }

    private static void Mark(Node node, ReadOnlySpan<char> path, Span<ulong> marks)
    {
        Mark(node.Open, marks);
        if (path.Length <= 1)
        {
            Mark(node.Ending, marks);
        }

        if (path.IsEmpty)
        {
            return;
        }

        var segment = PathPattern.TakeSegment(ref path);
        if (node.Fixed.TryGetValue(segment, out var next))
        {
            Mark(next, path, marks);
        }

        if (node.Wild is not null)
        {
            Mark(node.Wild, path, marks);
        }
    }

    private static void Mark(List<int> positions, Span<ulong> marks)
    {
        foreach (var position in positions)
        {
            marks[position / 64] |= 1UL << position;
        }
    }

    public ref struct Candidates(Span<ulong> marks)
    {
        private readonly Span<ulong> marks = marks;

        public int Current { get; private set; }

        public readonly Candidates GetEnumerator() => this;

        public bool MoveNext()
        {
            var word = marks.IndexOfAnyExcept(0UL);
            if (word < 0)
            {
                return false;
            }

            Current = (word * 64) + BitOperations.TrailingZeroCount(marks[word]);
            marks[word] &= marks[word] - 1;
            return true;
        }
    }

    private sealed class Node
    {
        public Dictionary<string, Node>.AlternateLookup<ReadOnlySpan<char>> Fixed { get; } =
            new Dictionary<string, Node>(StringComparer.OrdinalIgnoreCase).GetAlternateLookup<ReadOnlySpan<char>>();

        public Node? Wild { get; private set; }

        public List<int> Ending { get; } = [];

        public List<int> Open { get; } = [];

        public Node Child(PatternSegment segment) =>
            segment.IsWild
                ? Wild ??= new()
                : Fixed.Dictionary.GetValueOrDefault(segment.Prefix) ?? (Fixed.Dictionary[segment.Prefix] = new());
    }
}
