namespace Lintel.Keystone.Policy;

/// <summary>
/// Named rules, each compiled once. Its methods throw a FormatException that says what is wrong with a rule.
/// </summary>
public sealed class RuleBook(IReadOnlyDictionary<string, string> sources)
{
    private const int MaxRulesToSuggestFrom = 200;

    private readonly Dictionary<string, Rule> compiled = [];

    // The chain of references that is being compiled, outermost first.
    private readonly List<string> inProgress = [];

    /// <summary>Compiles a rule where there are no named rules to refer to.</summary>
    public static Rule CompileAlone(string text) =>
        RuleParser.Parse(text, depth: 0, (name, _) =>
            throw new FormatException($"rule:{name} cannot be used here; write that rule out")
        );

    public Rule Compile(string text) => RuleParser.Parse(text, depth: 0, Resolve);

    public Rule Named(string name) => Resolve(name, depth: 0);

    private Rule Resolve(string name, int depth)
    {
        if (compiled.TryGetValue(name, out var cached))
        {
            return cached;
        }

        if (!sources.TryGetValue(name, out var source))
        {
            var fix = sources.Count is 0 or > MaxRulesToSuggestFrom
                ? "define it"
                : Spelling.Suggest(name, sources.Keys);
            throw new FormatException($"there is no rule {name}; {fix}");
        }

        if (inProgress.Contains(name))
        {
            var cycle = inProgress.SkipWhile(other => other != name).Append(name);
            throw new FormatException($"the rules form a cycle ({string.Join(" -> ", cycle)}); break it");
        }

        inProgress.Add(name);
        try
        {
            var rule = RuleParser.Parse(source, depth, Resolve);
            compiled[name] = rule;
            return rule;
        }
        finally
        {
            inProgress.Remove(name);
        }
    }
}
