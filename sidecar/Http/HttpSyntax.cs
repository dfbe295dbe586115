using System.Buffers;
using System.Text;

namespace Lintel.Sidecar.Http;

/// <summary>What RFC 9110 allows in a field's name and value. A character stands for one byte.</summary>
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

    /// <summary>Whether a comma-separated list holds this item, in any case.</summary>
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

    // The tab counts as whitespace.
    private static char[] ControlCharacters() =>
        [
            .. Enumerable
                .Range(0, 128)
                .Select(code => (char)code)
                .Where(letter => char.IsControl(letter) && letter != '\t'),
        ];
}
