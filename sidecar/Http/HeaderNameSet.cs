namespace Lintel.Sidecar.Http;

/// <summary>
/// Header names in every spelling that a server might take for them. CGI and WSGI read _ as -, and some servers any
/// mark, so only a name's letters and digits count.
/// </summary>
internal sealed class HeaderNameSet
{
    private readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> names;
    private readonly int maxLength;

    public HeaderNameSet(params IEnumerable<string> names)
    {
        var letters = names.Select(name => string.Concat(name.Where(char.IsAsciiLetterOrDigit)));
        var set = letters.ToHashSet(StringComparer.OrdinalIgnoreCase);
        this.names = set.GetAlternateLookup<ReadOnlySpan<char>>();
        maxLength = set.Max(name => name.Length);
    }

    public bool Contains(ReadOnlySpan<char> name)
    {
        Span<char> letters = stackalloc char[maxLength];
        var count = 0;
        foreach (var character in name)
        {
            if (!char.IsAsciiLetterOrDigit(character))
            {
                continue;
            }

            if (count == maxLength)
            {
                return false;
            }

            letters[count++] = character;
        }

        return names.Contains(letters[..count]);
    }
}
