using System.Buffers;
using System.Text;

namespace Lintel.Sidecar.Http;

/// <summary>What RFC 9110 allows in a field's name and value. Each character is one byte (Latin-1).</summary>
internal static class HttpSyntax
{
    private const string TokenCharacters =
        "!#$%&'*+-.^_`|~0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

    private static readonly SearchValues<char> Token = SearchValues.Create(TokenCharacters);
    private static readonly SearchValues<char> Control = SearchValues.Create(ControlCharacters());
    private static readonly SearchValues<byte> ControlBytes = SearchValues.Create(
        Encoding.ASCII.GetBytes(ControlCharacters())
    );

    public static ReadOnlySpan<byte> Whitespace => " \t"u8;

    public static bool IsFieldName(ReadOnlySpan<char> name) => !name.IsEmpty && !name.ContainsAnyExcept(Token);

    public static bool IsFieldValue(ReadOnlySpan<char> value) => !value.ContainsAny(Control);

    public static bool HasControlCharacter(ReadOnlySpan<byte> text) => text.ContainsAny(ControlBytes);

    /// <summary>Whether a comma-separated list contains this item, ignoring case.</summary>
    public static bool ListContains(ReadOnlySpan<char> list, string item)
    {
        foreach (var range in list.Split(','))
        {
            if (list[range].Trim(" \t").Equals(item, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return false;
    }

    // The tab is left out, because it is allowed as whitespace.
    private static char[] ControlCharacters()
    {
        var ascii = Enumerable.Range(0, 128).Select(code => (char)code);
        return [.. ascii.Where(character => char.IsControl(character) && character != '\t')];
    }
}
