namespace Lintel.Keystone.Policy;

internal enum RuleKind
{
    /// <summary>`and`. With no operands it is true.</summary>
    All,

    /// <summary>`or`. With no operands it is false.</summary>
    Any,

    Not,

    /// <summary>role:MATCH</summary>
    Role,

    /// <summary>'literal':MATCH</summary>
    Constant,

    /// <summary>path.in.credentials:MATCH</summary>
    Credential,
}

/// <summary>A compiled rule in oslo.policy's language, with every rule:NAME reference resolved.</summary>
public sealed class Rule
{
    /// <summary>The maximum nesting depth, referenced rules included.</summary>
    public const int DeepestNesting = 64;

    /// <summary>The maximum number of checks and operators, referenced rules included.</summary>
    public const int MostChecks = 10_000;

    internal static readonly Rule Always = new(RuleKind.All, []);
    internal static readonly Rule Never = new(RuleKind.Any, []);

    private readonly RuleKind kind;
    private readonly Rule[] operands;

    // The two sides of a check, LEFT:RIGHT.
    private readonly string left;
    private readonly Template? right;

    private readonly long depth;
    private readonly long size;

    internal Rule(RuleKind kind, Rule[] operands, string left = "", Template? right = null)
    {
        this.kind = kind;
        this.operands = operands;
        this.left = left;
        this.right = right;
        depth = 1 + operands.Select(rule => rule.depth).DefaultIfEmpty().Max();
        // A rule counts once for each reference to it. If each rule refers to the next twice, the work of evaluating
        // them doubles at every step.
        size = 1 + operands.Sum(rule => rule.size);
        if (depth > DeepestNesting || size > MostChecks)
        {
            throw TooLarge();
        }
    }

    /// <summary>The paths that it reads in the credentials.</summary>
    public IEnumerable<string> CredentialPaths =>
        Checks().Where(rule => rule.kind == RuleKind.Credential).Select(rule => rule.left).Distinct();

    /// <summary>The keys that it reads in the target.</summary>
    public IEnumerable<string> TargetKeys => Checks().SelectMany(rule => rule.right?.Keys ?? []).Distinct();

    public bool Allows<T>(ref T facts)
        where T : IPolicyFacts, allows ref struct =>
        kind switch
        {
            RuleKind.All => AllOperandsAllow(ref facts),
            RuleKind.Any => AnyOperandAllows(ref facts),
            RuleKind.Not => !operands[0].Allows(ref facts),
            RuleKind.Role => AnyMatches(facts.Roles, StringComparison.OrdinalIgnoreCase, ref facts),
            RuleKind.Constant => right!.Matches(left, StringComparison.Ordinal, ref facts),
            _ => AnyMatches(facts.Credential(left), StringComparison.Ordinal, ref facts),
        };

    internal static FormatException TooLarge() =>
        new(
            $"with the rules that it names, it is more than {DeepestNesting} levels deep "
                + $"or has more than {MostChecks} checks; simplify it"
        );

    private IEnumerable<Rule> Checks() =>
        operands.Length == 0 ? [this] : operands.SelectMany(operand => operand.Checks());

    private bool AllOperandsAllow<T>(ref T facts)
        where T : IPolicyFacts, allows ref struct
    {
        foreach (var operand in operands)
        {
            if (!operand.Allows(ref facts))
            {
                return false;
            }
        }

        return true;
    }

    private bool AnyOperandAllows<T>(ref T facts)
        where T : IPolicyFacts, allows ref struct
    {
        foreach (var operand in operands)
        {
            if (operand.Allows(ref facts))
            {
                return true;
            }
        }

        return false;
    }

    private bool AnyMatches<T>(ReadOnlySpan<string?> values, StringComparison comparison, ref T facts)
        where T : IPolicyFacts, allows ref struct
    {
        foreach (var value in values)
        {
            if (right!.Matches(value, comparison, ref facts))
            {
                return true;
            }
        }

        return false;
    }
}
