using System.Numerics;
using Lintel.Crds.Values;

namespace Lintel.Sidecar.Paths;

/// <summary>
/// A trie of path segments. It narrows many patterns down to the few that may match a path, at a cost that does not
/// grow with their number.
/// </summary>
internal sealed class PathIndex
{
    private const int BitsPerWord = 64;

    private readonly Node root = new();

    /// <param name="patterns">Null stands for every path.</param>
    public PathIndex(IEnumerable<PathPattern?> patterns)
    {
        foreach (var (position, pattern) in patterns.Index())
        {
            var node = root;
            foreach (var segment in pattern?.Segments ?? [])
            {
                if (segment.IsWild || segment.Prefix != "")
                {
                    node = node.ChildFor(segment);
                }
            }

            var matchesLongerPaths = pattern is null || pattern.TakesRest;
            var patternsOfNode = matchesLongerPaths ? node.PrefixPatterns : node.ExactPatterns;
            patternsOfNode.Add(position);
            Words = (position / BitsPerWord) + 1;
        }
    }

    /// <summary>The length of the buffer that <see cref="Find"/> needs: one bit for each pattern.</summary>
    public int Words { get; }

    /// <summary>
    /// The positions, in order, of the patterns that match when case, a trailing slash and text around a variable are
    /// ignored.
    /// </summary>
    public Candidates Find(ReadOnlySpan<char> path, Span<ulong> buffer)
    {
        buffer.Clear();
        Mark(root, path, buffer);
        return new Candidates(buffer);
    }

    private static void Mark(Node node, ReadOnlySpan<char> path, Span<ulong> marks)
    {
        Mark(node.PrefixPatterns, marks);
        if (path.Length <= 1)
        {
            Mark(node.ExactPatterns, marks);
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
            marks[position / BitsPerWord] |= 1UL << (position % BitsPerWord);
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

            Current = (word * BitsPerWord) + BitOperations.TrailingZeroCount(marks[word]);
            // Clears the lowest set bit.
            marks[word] &= marks[word] - 1;
            return true;
        }
    }

    private sealed class Node
    {
        public Dictionary<string, Node>.AlternateLookup<ReadOnlySpan<char>> Fixed { get; } =
            new Dictionary<string, Node>(StringComparer.OrdinalIgnoreCase).GetAlternateLookup<ReadOnlySpan<char>>();

        public Node? Wild { get; private set; }

        /// <summary>The patterns that end at this node.</summary>
        public List<int> ExactPatterns { get; } = [];

        /// <summary>The patterns that match this node and everything below it.</summary>
        public List<int> PrefixPatterns { get; } = [];

        public Node ChildFor(PatternSegment segment)
        {
            if (segment.IsWild)
            {
                Wild ??= new();
                return Wild;
            }

            if (!Fixed.Dictionary.TryGetValue(segment.Prefix, out var child))
            {
                child = new();
                Fixed.Dictionary[segment.Prefix] = child;
            }

            return child;
        }
    }
}
