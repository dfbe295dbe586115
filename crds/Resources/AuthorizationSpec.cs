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

    /// <summary>A rule reads the service token's user_id as service_user_id, and so on.</summary>
    public const string ServicePrefix = "service_";

    private static readonly string[] CredentialNames =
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

    [Description("Named rules in oslo.policy syntax. Other rules refer to them as rule:NAME.")]
    public IReadOnlyDictionary<string, string> Rules { get; set; } = new Dictionary<string, string>();

    [Description(
        "The first route that matches a request decides. A request that matches no route needs only a valid token."
    )]
    public IReadOnlyList<GuardedRoute> Routes { get; set; } = [];

    [Description("Shadow counts and logs the requests that the routes would deny, but allows them.")]
    public EnforcementMode Mode { get; set; }

    /// <summary>What is wrong with each named rule that cannot be used.</summary>
    public Dictionary<string, string> FaultsByRule() =>
        CheckNamed(new RuleBook(Rules), "").ToDictionary(problem => problem.Field, problem => problem.Message);

    /// <summary>Reports a rule that does not compile, or that reads a value that will never be present.</summary>
    /// <param name="checkTargetKey">Returns what is wrong with a %(key)s, or null if nothing is.</param>
    /// <param name="checkCredential">The same for a credential. By default, only a likely typo is wrong.</param>
    internal static IEnumerable<Problem> CheckRule(
        string field,
        Func<Rule> compile,
        Func<string, string?> checkTargetKey,
        Func<string, string?>? checkCredential = null
    )
    {
        try
        {
            var rule = compile();
            var targetErrors = rule.TargetKeys.Select(checkTargetKey);
            var credentialErrors = rule.CredentialPaths.Select(checkCredential ?? CheckCredential);
            var firstError = targetErrors.Concat(credentialErrors).FirstOrDefault(error => error is not null);
            return firstError is null ? [] : [new(field, firstError)];
        }
        catch (FormatException e)
        {
            return [new(field, e.Message)];
        }
    }

    internal static string? CheckTargetKey(string key, PathPattern? path) =>
        key.StartsWith(TokenPrefix, StringComparison.Ordinal) || path?.Variables.Contains(key) == true
            ? null
            : $"it reads %({key})s, which the path does not capture; put {{{key}}} in the path";

    /// <summary>For a rule that is written for Lintel alone, and so has no use for a service's own credentials.</summary>
    internal static string? CheckTokenHasCredential(string path)
    {
        var name = path.Split('.')[0];
        string[] known = [.. CredentialNames, .. CredentialNames.Select(credential => ServicePrefix + credential)];
        return known.Contains(name) ? null : $"no token has {name}; {Spelling.Suggest(name, known)}";
    }

    internal IEnumerable<Problem> Check(string field)
    {
        var book = new RuleBook(Rules);
        var ruleProblems = CheckNamed(book, $"{field}.rules.");
        var routeProblems = Routes.CheckEach($"{field}.routes", CheckRoute);
        // A broken rule breaks every rule that refers to it, with the same message.
        return ruleProblems.Concat(routeProblems).Take(ShapeChecker.MaxProblems).DistinctBy(problem => problem.Message);

        IEnumerable<Problem> CheckRoute(GuardedRoute route, string at) =>
            CheckRule($"{at}.rule", () => book.Compile(route.Rule), route.CheckTargetKey);
    }

    /// <summary>
    /// A check on a credential that no token has is false. That is right for a service's own credentials, such as
    /// is_admin. But under `not`, a typo would allow the request, so a name that is close to a real one is an error.
    /// </summary>
    private static string? CheckCredential(string path)
    {
        var name = path.Split('.')[0];
        var isTypo = !CredentialNames.Contains(name) && CredentialNames.Any(known => Spelling.IsNear(name, known));
        return isTypo ? $"no token has {name}; {Spelling.Suggest(name, CredentialNames)}" : null;
    }

    private IEnumerable<Problem> CheckNamed(RuleBook book, string prefix) =>
        Rules.Keys.SelectMany(name => CheckRule(prefix + name, () => book.Named(name), checkTargetKey: _ => null));
}

public record Route
{
    [Description("The HTTP methods to match. If unset, all methods match.")]
    public IReadOnlyList<HttpMethodName> Methods { get; set; } = [];

    [Description(
        "The path to match. * matches one segment, ** matches the rest of the path, and {name} captures one segment."
    )]
    public required PathPattern Path { get; set; }
}

public sealed record GuardedRoute : Route
{
    [Description("A rule in oslo.policy syntax. %(name)s is the value that {name} captured in the path.")]
    public required string Rule { get; set; }

    internal string? CheckTargetKey(string key) => AuthorizationSpec.CheckTargetKey(key, Path);
}
