namespace Lintel.Sidecar.Http;

/// <summary>
/// A set of header names that matches every spelling that a server might treat as the same name. CGI and WSGI treat _
/// as -, and some servers do so with any punctuation, so only a name's letters and digits are compared.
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

            letters[count] = character;
            count++;
        }

        return names.Contains(letters[..count]);
    }
}
