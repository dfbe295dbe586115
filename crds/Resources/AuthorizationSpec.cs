using System.ComponentModel;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;
using Lintel.Keystone;
using Lintel.Keystone.Policy;

namespace Lintel.Crds.Resources;

public enum EnforcementMode
{
    Enforce,
    Shadow,
}

public sealed record AuthorizationSpec
{
    /// <summary>In a rule, %(token.PATH)s is a field of the caller's token.</summary>
    public const string TokenPrefix = "token.";

    private static readonly string[] Credentials =
    [
        "user_id",
        "user_name",
        "user_domain_id",
        "project_id",
        "project_name",
        "project_domain_id",
        "domain_id",
        "system_scope",
        "system",
        "is_admin_project",
        "roles",
        "token",
    ];

    [Description("Named rules in oslo.policy's language, for rule:NAME.")]
    public IReadOnlyDictionary<string, string> Rules { get; set; } = new Dictionary<string, string>();

    [Description("The first route that matches decides. A request that matches none needs only a valid token.")]
    public IReadOnlyList<GuardedRoute> Routes { get; set; } = [];

    [Description("Shadow counts and logs what the routes would refuse, and lets it through.")]
    public EnforcementMode Mode { get; set; }

    /// <summary>What is wrong with each named rule that cannot be used.</summary>
    public Dictionary<string, string> FaultsByRule() =>
        CheckNamed(new RuleBook(Rules), "").ToDictionary(problem => problem.Field, problem => problem.Message);

    /// <summary>Refuses a rule that does not compile, or that reads what its target will never hold.</summary>
    internal static IEnumerable<Problem> CheckRule(
        string field,
        Func<Rule> compile,
        Func<string, string?> checkTargetKey
    )
    {
        try
        {
            var rule = compile();
            var faults = rule.TargetKeys.Select(checkTargetKey).Concat(rule.CredentialPaths.Select(CheckCredential));
            return [.. faults.OfType<string>().Take(1).Select(message => new Problem(field, message))];
        }
        catch (FormatException e)
        {
            return [new(field, e.Message)];
        }
    }

    internal IEnumerable<Problem> Check(string field)
    {
        var book = new RuleBook(Rules);
        // A broken rule breaks all that name it, with the same message.
        return CheckNamed(book, $"{field}.rules.")
            .Concat(
                Routes.CheckEach($"{field}.routes", (route, at) =>
                    CheckRule($"{at}.rule", () => book.Compile(route.Rule), route.CheckTargetKey)
                )
            )
            .Take(ShapeChecker.MaxProblems)
            .DistinctBy(problem => problem.Message);
    }

    private IEnumerable<Problem> CheckNamed(RuleBook book, string prefix) =>
        Rules.Keys.SelectMany(name => CheckRule(prefix + name, () => book.Named(name), _ => null));

    // A credential that no token has is false, as services' own ones such as is_admin must be. Under `not`, a slip would be a yes.
    private static string? CheckCredential(string path) =>
        path.Split('.')[0] is var name
        && !Credentials.Contains(name)
        && Credentials.Any(known => Spelling.IsNear(name, known))
            ? $"no token has {name}; {Spelling.Suggest(name, Credentials)}"
            : null;
}

public record Route
{
    [Description("The methods. Left out: all.")]
    public IReadOnlyList<HttpMethodName> Methods { get; set; } = [];

    [Description("The path: * is one segment, ** the rest, and {name} captures one.")]
    public required PathPattern Path { get; set; }
}

public sealed record GuardedRoute : Route
{
    [Description("A rule in oslo.policy's language. %(name)s is what the path captured.")]
    public required string Rule { get; set; }

    internal string? CheckTargetKey(string key) =>
        key.StartsWith(AuthorizationSpec.TokenPrefix, StringComparison.Ordinal) || Path.Variables.Contains(key)
            ? null
            : $"it reads %({key})s, which the path does not capture; put {{{key}}} in the path";
}
