namespace Lintel.Keystone.Policy;

internal enum RuleKind
{
    All,
    Any,
    Not,
    Role,
    Constant,
    Credential,
}

/// <summary>A compiled rule in oslo.policy's language, with every rule that it names resolved.</summary>
public sealed class Rule
{
    public const int DeepestNesting = 64;
    public const int MostChecks = 10_000;

    internal static readonly Rule Always = new(RuleKind.All, []);
    internal static readonly Rule Never = new(RuleKind.Any, []);

    private readonly RuleKind kind;
    private readonly Rule[] operands;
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
        // Counted as evaluated, since rules that each name the next twice double at every step.
        (depth, size) = (
            1 + operands.Select(rule => rule.depth).DefaultIfEmpty().Max(),
            1 + operands.Sum(rule => rule.size)
        );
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
        where T : IPolicyFacts, allows ref struct
    {
        switch (kind)
        {
            case RuleKind.All or RuleKind.Any:
                foreach (var operand in operands)
                {
                    if (operand.Allows(ref facts) == (kind == RuleKind.Any))
                    {
                        return kind == RuleKind.Any;
                    }
                }

                return kind == RuleKind.All;
            case RuleKind.Not:
                return !operands[0].Allows(ref facts);
            case RuleKind.Role:
                return AnyMatches(facts.Roles, StringComparison.OrdinalIgnoreCase, ref facts);
            case RuleKind.Constant:
                return right!.Matches(left, StringComparison.Ordinal, ref facts);
            default:
                return AnyMatches(facts.Credential(left), StringComparison.Ordinal, ref facts);
        }
    }

    internal static FormatException TooLarge() =>
        new(
            $"with the rules that it names, it is more than {DeepestNesting} levels deep or has more than {MostChecks} checks; simplify it"
        );

    private IEnumerable<Rule> Checks() =>
        operands.Length == 0 ? [this] : operands.SelectMany(operand => operand.Checks());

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
