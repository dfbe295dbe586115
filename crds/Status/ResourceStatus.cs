using System.ComponentModel;

namespace Lintel.Crds.Status;

[Description("The state that the operator last observed.")]
public record ResourceStatus
{
    [Description("The generation of the spec that this status describes.")]
    public long? ObservedGeneration { get; set; }

    [Description("The Ready condition says whether the resource is in effect and, if it is not, why.")]
    public IReadOnlyList<Condition> Conditions { get; set; } = [];
}

public enum ConditionStatus
{
    True,
    False,
    Unknown,
}

public sealed record Condition
{
    [Description("The type of the condition, such as Ready.")]
    public required string Type { get; set; }

    [Description("Whether the condition holds.")]
    public required ConditionStatus Status { get; set; }

    [Description("The cause, in one word.")]
    public required string Reason { get; set; }

    [Description("The cause and the fix.")]
    public required string Message { get; set; }

    [Description("The generation of the spec that the condition describes.")]
    public long? ObservedGeneration { get; set; }

    [Description("When the status last changed.")]
    public required DateTime LastTransitionTime { get; set; }
}
