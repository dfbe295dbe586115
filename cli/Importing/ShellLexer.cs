using System.Text;
using System.Text.RegularExpressions;
using Lintel.Crds.Manifests;

namespace Lintel.Cli.Importing;

/// <summary>A word of a shell command, with its quotes removed and its variables expanded.</summary>
/// <param name="IsKnown">False if the word depends on a command's output or on a variable with no known value.</param>
internal readonly record struct ShellWord(string Text, bool IsKnown);

/// <summary>
/// Splits a shell script into commands and words. It runs nothing, and does not read the environment.
/// </summary>
/// <param name="lookUpVariable">Returns a variable's value, or null if that is not known.</param>
internal sealed partial class ShellLexer(string text, string fileName, Func<string, string?> lookUpVariable)
{
    private const int MaxWordLength = 64 * 1024;

    private readonly StringBuilder word = new();
    private bool wordIsKnown;
    private int position;

    /// <summary>The position at which the last command began, and up to which lines have been counted.</summary>
    private int commandStart;

    /// <summary>The line on which the last command began.</summary>
    public int Line { get; private set; } = 1;

    /// <summary>Whether the last command follows &amp; or |, as in &amp;&amp; and ||.</summary>
    public bool IsConditional { get; private set; }

    private bool AtEnd => position >= text.Length;

    private char Current => text[position];

    private bool AtCommandSeparator => !AtEnd && Current is '\n' or ';' or '&' or '|';

    private bool AtEndOfWord => AtEnd || AtCommandSeparator || Current is ' ' or '\t';

    /// <returns>The command's words; null at the end of the script.</returns>
    public List<ShellWord>? NextCommand()
    {
        SkipToCommand();
        Line += text.AsSpan(commandStart, position - commandStart).Count('\n');
        commandStart = position;

        var words = new List<ShellWord>();
        while (!AtEnd && !AtCommandSeparator)
        {
            words.Add(ReadWord());
            SkipBlanksAndComment();
        }

        return words.Count > 0 ? words : null;
    }

    private void SkipToCommand()
    {
        IsConditional = false;
        SkipBlanksAndComment();
        while (AtCommandSeparator)
        {
            IsConditional |= Current is '&' or '|';
            position++;
            SkipBlanksAndComment();
        }
    }

    private void SkipBlanksAndComment() => position += BlanksAndComment().Match(text, position).Length;

    private ShellWord ReadWord()
    {
        word.Clear();
        wordIsKnown = true;
        var inDoubleQuotes = false;
        while (inDoubleQuotes || !AtEndOfWord)
        {
            if (word.Length >= MaxWordLength)
            {
                throw Unclosed();
            }

            var character = ReadCharacter();
            switch (character)
            {
                case '"':
                    inDoubleQuotes = !inDoubleQuotes;
                    break;
                case '\'' when !inDoubleQuotes:
                    word.Append(ReadUntil('\''));
                    break;
                case '\\' when CanEscapeCurrent(inDoubleQuotes):
                    ReadEscapedCharacter();
                    break;
                case '`':
                    ReadUntil('`');
                    wordIsKnown = false;
                    break;
                case '$':
                    ReadExpansion(inDoubleQuotes);
                    break;
                default:
                    word.Append(character);
                    break;
            }
        }

        return new ShellWord(word.ToString(), wordIsKnown);
    }

    private bool CanEscapeCurrent(bool inDoubleQuotes)
    {
        if (AtEnd)
        {
            return false;
        }

        return !inDoubleQuotes || Current is '$' or '`' or '"' or '\\' or '\n';
    }

    private void ReadEscapedCharacter()
    {
        // A backslash before a newline only continues the line.
        var escaped = ReadCharacter();
        if (escaped != '\n')
        {
            word.Append(escaped);
        }
    }

    /// <summary>Reads what follows a $.</summary>
    private void ReadExpansion(bool inDoubleQuotes)
    {
        if (VariableReference().Match(text, position) is { Success: true } reference)
        {
            position += reference.Length;
            AppendVariable(reference);
            return;
        }

        if (!AtEnd && Current is '(' or '{')
        {
            SkipBrackets();
            wordIsKnown = false;
            return;
        }

        if (AtSpecialExpansion(inDoubleQuotes))
        {
            wordIsKnown = false;
        }

        word.Append('$');
    }

    private void AppendVariable(Match reference)
    {
        var value = lookUpVariable(reference.Groups["name"].Value);
        if (string.IsNullOrEmpty(value) && reference.Groups["default"].Success)
        {
            value = reference.Groups["default"].Value;
        }

        wordIsKnown &= value is not null;
        word.Append(value);
    }

    // The shell expands $1, $? and $'...', among others. Before any other character, a $ is literal.
    private bool AtSpecialExpansion(bool inDoubleQuotes)
    {
        if (AtEnd)
        {
            return false;
        }

        var isSpecialParameter = char.IsAsciiDigit(Current) || "$!#?*@-".Contains(Current);
        var isDollarQuote = !inDoubleQuotes && Current is '\'' or '"';
        return isSpecialParameter || isDollarQuote;
    }

    /// <summary>Skips from the opening bracket at the current position to the one that closes it.</summary>
    private void SkipBrackets()
    {
        var open = ReadCharacter();
        var close = open == '(' ? ')' : '}';
        var depth = 1;
        while (depth > 0)
        {
            var character = ReadCharacter();
            if (character == open)
            {
                depth++;
            }
            else if (character == close)
            {
                depth--;
            }
        }
    }

    private char ReadCharacter()
    {
        if (AtEnd)
        {
            throw Unclosed();
        }

        var character = Current;
        position++;
        return character;
    }

    /// <summary>Returns the text before the closing quote, and moves past that quote.</summary>
    private string ReadUntil(char closingQuote)
    {
        var end = text.IndexOf(closingQuote, position);
        if (end < 0)
        {
            throw Unclosed();
        }

        var content = text[position..end];
        position = end + 1;
        return content;
    }

    private ManifestException Unclosed() => new($"{fileName}:{Line}: a quote or a bracket is not closed");

    [GeneratedRegex(@"\G(?:[ \t]|\\\n)*(?:#[^\n]*)?")]
    private static partial Regex BlanksAndComment();

    /// <summary>After a $: NAME, {NAME}, or {NAME:-DEFAULT} and its variants, with a literal default.</summary>
    [GeneratedRegex(
        """\G(?:(?<name>[A-Za-z_]\w*)|\{(?<name>[A-Za-z_]\w*)"""
            + """(?::?[-=](?:"(?<default>[^"$`\\]*)"|(?<default>[^}"'$`\\]*)))?\})"""
    )]
    private static partial Regex VariableReference();
}
