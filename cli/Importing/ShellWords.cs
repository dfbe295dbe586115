using System.Text;
using System.Text.RegularExpressions;
using Lintel.Crds.Manifests;

namespace Lintel.Cli.Importing;

/// <summary>Splits shell text into commands and words. It runs nothing and reads nothing of the environment.</summary>
/// <param name="variable">A variable's value, or null when only running the file could tell.</param>
internal sealed partial class ShellWords(string text, string file, Func<string, string?> variable)
{
    private const int MaxWordLength = 64 << 10;

    private readonly StringBuilder word = new();
    private int at;
    private int counted;
    private bool isKnown;

    /// <summary>The line on which the last command began.</summary>
    public int Line { get; private set; } = 1;

    /// <summary>Whether the last command follows &amp;&amp; or ||.</summary>
    public bool IsConditional { get; private set; }

    /// <returns>Null at the end. A word is not known when it holds a command's output or an unknown variable.</returns>
    public List<(string Text, bool IsKnown)>? NextCommand()
    {
        IsConditional = false;
        while (SkipBlanks() && text[at] is '\n' or ';' or '&' or '|')
        {
            IsConditional |= text[at++] is '&' or '|';
        }

        Line = Line + text.AsSpan(counted, at - counted).Count('\n');
        counted = at;

        var words = new List<(string, bool)>();
        while (SkipBlanks() && text[at] is not ('\n' or ';' or '&' or '|'))
        {
            words.Add(ReadWord());
        }

        return words.Count > 0 ? words : null;
    }

    private bool SkipBlanks()
    {
        at += Blanks().Match(text, at).Length;
        return at < text.Length;
    }

    private (string, bool) ReadWord()
    {
        word.Length = 0;
        isKnown = true;
        for (
            var quoted = false;
            quoted || (at < text.Length && text[at] is not (' ' or '\t' or '\n' or ';' or '&' or '|'));

        )
        {
            var letter = at < text.Length && word.Length < MaxWordLength ? text[at++] : throw Unclosed();
            if (letter == '"')
            {
                quoted = !quoted;
            }
            else if (letter == '\'' && !quoted)
            {
                word.Append(ReadUntil('\''));
            }
            else if (letter == '\\' && at < text.Length && (!quoted || text[at] is '$' or '`' or '"' or '\\' or '\n'))
            {
                word.Append(text[at++] is not '\n' and var escaped ? $"{escaped}" : "");
            }
            else if (letter == '`')
            {
                _ = ReadUntil('`');
                isKnown = false;
            }
            else if (letter == '$')
            {
                ReadExpansion(quoted);
            }
            else
            {
                word.Append(letter);
            }
        }

        return (word.ToString(), isKnown);
    }

    private void ReadExpansion(bool quoted)
    {
        if (Variable().Match(text, at) is { Success: true, Groups: var groups })
        {
            at += groups[0].Length;
            var value =
                variable(groups["name"].Value) is { Length: > 0 } set ? set
                : groups["default"].Success ? groups["default"].Value
                : variable(groups["name"].Value);
            isKnown &= value is not null;
            word.Append(value);
        }
        else if (at < text.Length && text[at] is '(' or '{')
        {
            SkipBracket(text[at], text[at] == '(' ? ')' : '}');
        }
        else
        {
            // $1, $? and $'…' mean something to the shell. Before anything else it is just a sign.
            isKnown &=
                at == text.Length
                || !(
                    char.IsAsciiDigit(text[at]) || "$!#?*@-".Contains(text[at]) || (!quoted && text[at] is '\'' or '"')
                );
            word.Append('$');
        }
    }

    private void SkipBracket(char open, char close)
    {
        isKnown = false;
        var depth = 0;
        do
        {
            var next = at < text.Length ? text[at++] : throw Unclosed();
            depth +=
                next == open ? 1
                : next == close ? -1
                : 0;
        } while (depth > 0);
    }

    private string ReadUntil(char end)
    {
        var start = at;
        var stop = text.IndexOf(end, at);
        at = stop >= 0 ? stop + 1 : throw Unclosed();
        return text[start..stop];
    }

    private ManifestException Unclosed() => new($"{file}:{Line}: a quote or a bracket is not closed");

    [GeneratedRegex(@"\G(?:[ \t]|\\\n)*(?:#[^\n]*)?")]
    private static partial Regex Blanks();

    [GeneratedRegex(
        """\G(?:(?<name>[A-Za-z_]\w*)|\{(?<name>[A-Za-z_]\w*)(?::?[-=](?:"(?<default>[^"$`\\]*)"|(?<default>[^}"'$`\\]*)))?\})"""
    )]
    private static partial Regex Variable();
}
