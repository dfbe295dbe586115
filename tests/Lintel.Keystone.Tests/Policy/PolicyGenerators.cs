using CsCheck;

namespace Lintel.Keystone.Tests.Policy;

/// <summary>Generates rules, credentials and targets. They draw on few values, so that checks are often true.</summary>
internal static class PolicyGenerators
{
    private static readonly Gen<string> Value = Gen.OneOf(
        "a",
        "a",
        "a",
        "b",
        "A",
        "ab",
        "é项",
        "a:b",
        "5%",
        "1",
        "True",
        ""
    );
    private static readonly Gen<string> Role = Gen.OneOf("admin", "Admin", "member", "a", "É", "é", "admın", "ſ", "s");
    private static readonly Gen<string> Blank = Gen.OneOf(" ", " ", " ", "  ", "\t", "\n", "\u00a0");
    private static readonly Gen<string> Joiner = Gen.OneOf("and", "or", "and", "or", "AND", "Or");

    private static readonly Gen<string> Match = Gen.OneOf<string>(
        Value.Select(value => value.Replace("%", "%%", StringComparison.Ordinal)),
        Gen.OneOf(
            "%(x)s",
            "%(x)s",
            "%(target.y)s",
            "%(x)s%(target.y)s",
            "a%(x)s",
            "%(x)sb",
            "%(absent)s",
            "None",
            "False",
            "'a'"
        )
    );

    private static readonly Gen<string> Left = Gen.OneOf(
        "user_id",
        "project_id",
        "roles",
        "is_admin",
        "level",
        "absent",
        "Role",
        "token.user.id",
        "token.user.absent",
        "token.user",
        "token.catalog.type",
        "token.catalog.endpoints.id",
        "True",
        "1",
        "-1",
        "None",
        "\"a\""
    );

    private static readonly Gen<string> Check = Gen.Frequency<string>(
        (5, Gen.Select(Left, Match, (left, match) => $"{left}:{match}")),
        (3, Role.Select(role => $"role:{role}")),
        (1, Gen.OneOf("@", "!", "role:%(x)s", "'a':%(x)s", "'é项':%(target.y)s", "project_id:None", "is_admin:True"))
    );

    private static readonly Gen<object> Service = Gen.Select(Value, Value.Array[0, 3], object (type, ids) =>
        new { type, endpoints = ids.Select(id => new { id }) }
    );

    private static readonly Gen<object> Credentials = Gen.Select(
        Role.Array[0, 4],
        Value,
        Value,
        Gen.Int[-1, 2],
        Gen.Bool,
        Service.Array[0, 3],
        object (roles, user, project, level, admin, catalog) =>
            new
            {
                roles,
                user_id = user,
                project_id = level == 0 ? null : project,
                level,
                is_admin = admin,
                token = new { user = new { id = user }, catalog },
            }
    );

    /// <summary>Well-formed rules, which may refer to two named rules.</summary>
    public static Gen<PolicyQuestion> Questions =>
        Gen.Select(
            Expression(3, "rule:first", "rule:second"),
            Expression(1, "@"),
            Expression(1, "rule:first"),
            Credentials,
            Value,
            Value,
            (rule, first, second, credentials, x, y) =>
                new PolicyQuestion(rule)
                {
                    Rules = new() { ["first"] = first, ["second"] = second },
                    Credentials = credentials,
                    Target = new() { ["x"] = x, ["target.y"] = y },
                }
        );

    /// <summary>The language's words in random order, which seldom makes a valid rule.</summary>
    public static Gen<PolicyQuestion> Jumbles =>
        Gen.OneOf(
                "@",
                "!",
                "role:a",
                "not",
                "not",
                "and",
                "or",
                "(",
                ")",
                "(@",
                "!)",
                "(not",
                "(!)",
                "junk",
                "'a'",
                "'a':'a'",
                "\"a\":\"b\""
            )
            .Array[1, 5]
            .Select(words => new PolicyQuestion(string.Join(' ', words)));

    private static Gen<string> Expression(int depth, params string[] named)
    {
        var leaf = Gen.Frequency<string>((6, Check), (1, Gen.OneOf(named)));
        var bracketed =
            depth == 0
                ? leaf
                : Gen.Select(Expression(depth - 1, named), Gen.OneOf("", " "), (inner, gap) => $"({gap}{inner}{gap})");
        var operand = Gen.Select(
            Gen.OneOf("", "", "", "not ", "NOT ", "not not "),
            Gen.Frequency<string>((3, leaf), (1, bracketed)),
            (not, check) => not + check
        );
        var more = Gen.Select(Blank, Joiner, operand, (blank, joiner, next) => blank + joiner + blank + next);
        return Gen.Select(operand, more.Array[0, 3], (first, rest) => first + string.Concat(rest));
    }
}
