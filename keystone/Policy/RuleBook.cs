namespace Lintel.Keystone.Policy;

/// <summary>Named rules, each compiled once. Its methods throw a FormatException that says what is wrong with a rule.</summary>
public sealed class RuleBook(IReadOnlyDictionary<string, string> sources)
{
    private readonly Dictionary<string, Rule> compiled = [];
    private readonly List<string> open = [];

    public Rule Compile(string text) => RuleParser.Parse(text, 0, Named);

    public Rule Named(string name) => Named(name, 0);

    private Rule Named(string name, int depth)
    {
        if (compiled.TryGetValue(name, out var known))
        {
            return known;
        }

        if (!sources.TryGetValue(name, out var source))
        {
            var fix = sources.Count is 0 or > 200 ? "define it" : Spelling.Suggest(name, sources.Keys);
            throw new FormatException($"there is no rule {name}; {fix}");
        }

        if (open.Contains(name))
        {
            throw new FormatException(
                $"the rules form a circle ({string.Join(" -> ", open.SkipWhile(other => other != name))} -> {name}); break it"
            );
        }

        open.Add(name);
        try
        {
            return compiled[name] = RuleParser.Parse(source, depth, Named);
        }
        finally
        {
            open.Remove(name);
        }
    }
}
