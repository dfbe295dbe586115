using System.Text.RegularExpressions;

namespace Lintel.Keystone.Policy;

/// <summary>Parses one rule. What oslo.policy would quietly take for false is an error here, since `not` turns false into a yes.</summary>
internal sealed partial class RuleParser
{
    private readonly Queue<string> words;
    private readonly Func<string, int, Rule> named;

    private RuleParser(string text, Func<string, int, Rule> named)
    {
        words = new(text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries).SelectMany(Peel));
        this.named = named;
    }

    /// <param name="named">Gives the rule behind rule:NAME, met at the given depth.</param>
    public static Rule Parse(string text, int depth, Func<string, int, Rule> named)
    {
        if (text == "")
        {
            return Rule.Always;
        }

        var parser = new RuleParser(text, named);
        var rule = parser.ParseOr(depth);
        return parser.words.TryPeek(out var extra)
            ? throw new FormatException(
                extra == ")" ? "a ) has no (" : $"\"and\" or \"or\" is missing before \"{extra}\""
            )
            : rule;
    }

    // Only parentheses at the ends of a word are the language's own.
    private static IEnumerable<string> Peel(string word)
    {
        var opened = word.TrimStart('(');
        var core = opened.TrimEnd(')');
        string[] middle = core == "" ? [] : [core];
        return
        [
            .. Enumerable.Repeat("(", word.Length - opened.Length),
            .. middle,
            .. Enumerable.Repeat(")", opened.Length - core.Length),
        ];
    }

    private static Rule ParseComparison(string left, string right)
    {
        if (Constant().Match(left) is { Success: true } constant)
        {
            return new Rule(RuleKind.Constant, [], constant.Groups["value"].Value, new Template(right));
        }

        return Path().IsMatch(left)
            ? new Rule(RuleKind.Credential, [], left, new Template(right))
            : throw new FormatException(
                $"\"{left}\" is neither a path such as token.user.id nor a constant such as 'text', True or 1"
            );
    }

    private Rule ParseOr(int depth) =>
        ParseList(RuleKind.Any, "or", () => ParseList(RuleKind.All, "and", () => ParseOperand(depth)));

    private Rule ParseList(RuleKind kind, string keyword, Func<Rule> parseOne)
    {
        List<Rule> operands = [parseOne()];
        while (Takes(keyword))
        {
            operands.Add(parseOne());
        }

        return operands is [var only] ? only : new Rule(kind, [.. operands]);
    }

    private Rule ParseOperand(int depth)
    {
        if (depth > Rule.DeepestNesting)
        {
            throw Rule.TooLarge();
        }

        if (Takes("not"))
        {
            return new Rule(RuleKind.Not, [ParseOperand(depth + 1)]);
        }

        if (Takes("("))
        {
            return ParseOr(depth + 1) is var inner && Takes(")")
                ? inner
                : throw new FormatException("a ( is not closed after its last check");
        }

        return (
            words.TryDequeue(out var word) ? word : throw new FormatException("it ends where a check should follow")
        ).Split(':', 2) switch
        {
            ["@"] => Rule.Always,
            ["!"] => Rule.Never,
            ["rule", var name] => named(name, depth + 1),
            ["role", var role] => new Rule(RuleKind.Role, [], right: new Template(role)),
            ["http" or "https", _] => throw new FormatException(
                "http: checks are not supported, since they send credentials to a URL; remove it"
            ),
            [['\'', ..], [.., '\'']] or [['"', ..], [.., '"']] => throw new FormatException(
                $"{word} is quoted text; remove the quotes on the right"
            ),
            [var left, var right] => ParseComparison(left, right),
            _ => throw new FormatException(
                $"\"{word}\" is not a check; write KIND:MATCH with no spaces, such as role:admin"
            ),
        };
    }

    private bool Takes(string word) =>
        words.TryPeek(out var next) && next.Equals(word, StringComparison.OrdinalIgnoreCase) && words.TryDequeue(out _);

    [GeneratedRegex("""\A(?:'(?<value>[^'\\]*)'|"(?<value>[^"\\]*)"|(?<value>True|False|None|0|-?[1-9][0-9]*))\z""")]
    private static partial Regex Constant();

    [GeneratedRegex(@"\A[A-Za-z_][A-Za-z0-9_-]*(\.[A-Za-z_][A-Za-z0-9_-]*)*\z")]
    private static partial Regex Path();
}
