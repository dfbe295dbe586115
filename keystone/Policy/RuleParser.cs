using System.Text.RegularExpressions;

namespace Lintel.Keystone.Policy;

/// <summary>
/// Parses one rule. Text that oslo.policy would silently treat as false is an error here, because under `not` it would
/// allow the request.
/// </summary>
internal sealed partial class RuleParser
{
    private readonly Queue<string> words;
    private readonly Func<string, int, Rule> resolve;

    private RuleParser(string text, Func<string, int, Rule> resolve)
    {
        var splitAtWhiteSpace = text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        words = new(splitAtWhiteSpace.SelectMany(SplitOffParentheses));
        this.resolve = resolve;
    }

    /// <param name="resolve">
    /// Compiles the rule that a rule:NAME refers to, given the name and the depth of the reference.
    /// </param>
    public static Rule Parse(string text, int depth, Func<string, int, Rule> resolve)
    {
        if (text == "")
        {
            return Rule.Always;
        }

        var parser = new RuleParser(text, resolve);
        var rule = parser.ParseOr(depth);
        if (parser.words.TryPeek(out var extra))
        {
            throw new FormatException(
                extra == ")" ? "a ) has no (" : $"\"and\" or \"or\" is missing before \"{extra}\""
            );
        }

        return rule;
    }

    // Only parentheses at the ends of a word are syntax. Others, as in %(name)s, are part of the check.
    private static IEnumerable<string> SplitOffParentheses(string word)
    {
        var withoutOpening = word.TrimStart('(');
        var core = withoutOpening.TrimEnd(')');

        List<string> parts = [.. Enumerable.Repeat("(", word.Length - withoutOpening.Length)];
        if (core != "")
        {
            parts.Add(core);
        }

        parts.AddRange(Enumerable.Repeat(")", withoutOpening.Length - core.Length));
        return parts;
    }

    private static bool IsQuoted(string word) => word is ['\'', .., '\''] or ['"', .., '"'];

    private static Rule ParseComparison(string left, string right)
    {
        if (Constant().Match(left) is { Success: true } constant)
        {
            return new Rule(RuleKind.Constant, [], constant.Groups["value"].Value, new Template(right));
        }

        if (Path().IsMatch(left))
        {
            return new Rule(RuleKind.Credential, [], left, new Template(right));
        }

        throw new FormatException(
            $"\"{left}\" is neither a path such as token.user.id nor a constant such as 'text', True or 1"
        );
    }

    private Rule ParseOr(int depth) => ParseList(RuleKind.Any, "or", () => ParseAnd(depth));

    private Rule ParseAnd(int depth) => ParseList(RuleKind.All, "and", () => ParseOperand(depth));

    private Rule ParseList(RuleKind kind, string keyword, Func<Rule> parseOperand)
    {
        List<Rule> operands = [parseOperand()];
        while (TryConsume(keyword))
        {
            operands.Add(parseOperand());
        }

        return operands is [var only] ? only : new Rule(kind, [.. operands]);
    }

    private Rule ParseOperand(int depth)
    {
        if (depth > Rule.DeepestNesting)
        {
            throw Rule.TooLarge();
        }

        if (TryConsume("not"))
        {
            return new Rule(RuleKind.Not, [ParseOperand(depth + 1)]);
        }

        if (TryConsume("("))
        {
            var inner = ParseOr(depth + 1);
            if (!TryConsume(")"))
            {
                throw new FormatException("a ( is not closed after its last check");
            }

            return inner;
        }

        if (!words.TryDequeue(out var word))
        {
            throw new FormatException("it ends where a check should follow");
        }

        return ParseCheck(word, depth);
    }

    private Rule ParseCheck(string word, int depth)
    {
        switch (word.Split(':', 2))
        {
            case ["@"]:
                return Rule.Always;
            case ["!"]:
                return Rule.Never;
            case ["rule", var name]:
                return resolve(name, depth + 1);
            case ["role", var role]:
                return new Rule(RuleKind.Role, [], right: new Template(role));
            case ["http" or "https", _]:
                throw new FormatException(
                    "http: checks are not supported, since they send credentials to a URL; remove it"
                );
            case [_, _] when IsQuoted(word):
                throw new FormatException($"{word} is quoted text; remove the quotes on the right");
            case [var left, var right]:
                return ParseComparison(left, right);
            default:
                throw new FormatException(
                    $"\"{word}\" is not a check; write KIND:MATCH with no spaces, such as role:admin"
                );
        }
    }

    private bool TryConsume(string word)
    {
        if (!words.TryPeek(out var next) || !next.Equals(word, StringComparison.OrdinalIgnoreCase))
        {
            return false;
        }

        words.Dequeue();
        return true;
    }

    [GeneratedRegex("""\A(?:'(?<value>[^'\\]*)'|"(?<value>[^"\\]*)"|(?<value>True|False|None|0|-?[1-9][0-9]*))\z""")]
    private static partial Regex Constant();

    [GeneratedRegex(@"\A[A-Za-z_][A-Za-z0-9_-]*(\.[A-Za-z_][A-Za-z0-9_-]*)*\z")]
    private static partial Regex Path();
}
