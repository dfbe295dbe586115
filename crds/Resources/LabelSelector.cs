using System.ComponentModel;
using Lintel.Crds.Validation;

namespace Lintel.Crds.Resources;

/// <summary>Kubernetes' label selector. An empty one matches everything.</summary>
public sealed record LabelSelector
{
    [Description("Labels that must all be present with these values.")]
    public IReadOnlyDictionary<string, string> MatchLabels { get; set; } = new Dictionary<string, string>();

    [Description("Requirements that must all hold.")]
    public IReadOnlyList<LabelRequirement> MatchExpressions { get; set; } = [];

    public bool Matches(IReadOnlyDictionary<string, string> labels) =>
        MatchLabels.All(label => labels.GetValueOrDefault(label.Key) == label.Value)
        && MatchExpressions.All(requirement => requirement.Matches(labels));

    internal IEnumerable<Problem> Check(string field) =>
        MatchExpressions.CheckEach($"{field}.matchExpressions", (requirement, at) => requirement.Check(at));
}

public enum LabelOperator
{
    In,
    NotIn,
    Exists,
    DoesNotExist,
}

public sealed record LabelRequirement
{
    [Description("The label's key.")]
    public required string Key { get; set; }

    [Description("How the label relates to the values.")]
    public required LabelOperator Operator { get; set; }

    [Description("The values, for In and NotIn.")]
    public IReadOnlyList<string> Values { get; set; } = [];

    internal bool Matches(IReadOnlyDictionary<string, string> labels) =>
        Operator switch
        {
            LabelOperator.In => labels.TryGetValue(Key, out var value) && Values.Contains(value),
            LabelOperator.NotIn => !labels.TryGetValue(Key, out var value) || !Values.Contains(value),
            LabelOperator.Exists => labels.ContainsKey(Key),
            _ => !labels.ContainsKey(Key),
        };

    internal IEnumerable<Problem> Check(string field)
    {
        var needsValues = Operator is LabelOperator.In or LabelOperator.NotIn;
        var hasValues = Values.Count > 0;
        if (needsValues != hasValues)
        {
            yield return new($"{field}.values", "In and NotIn need values; Exists and DoesNotExist take none");
        }
    }
}
