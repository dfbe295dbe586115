using Lintel.Operator.Injection;

namespace Lintel.Operator.Tests.Injection;

[Trait("Category", "Unit")]
public sealed class OptInRuleTests
{
    // The columns: the pod's annotation, the pod's label, whether the namespace is opted in, and the two results.
    [Theory]
    // A pod that says nothing follows its namespace.
    [InlineData(null, null, false, "NotOptedIn", false)]
    [InlineData(null, null, true, "OptedIn", true)]
    // The annotation or the label opts in, in any namespace.
    [InlineData("true", null, false, "OptedIn", true)]
    [InlineData(null, "true", false, "OptedIn", true)]
    [InlineData("true", "true", false, "OptedIn", true)]
    [InlineData("true", null, true, "OptedIn", true)]
    // The annotation or the label opts out, in any namespace.
    [InlineData("false", null, true, "OptedOut", false)]
    [InlineData(null, "false", true, "OptedOut", false)]
    [InlineData("false", "false", true, "OptedOut", false)]
    [InlineData("false", null, false, "OptedOut", false)]
    // A pod that says both must not run unguarded.
    [InlineData("true", "false", false, "Conflicting", true)]
    [InlineData("false", "true", false, "Conflicting", true)]
    [InlineData("false", "true", true, "Conflicting", true)]
    // Any other value counts as absent.
    [InlineData("yes", null, false, "NotOptedIn", false)]
    [InlineData(null, "False", true, "OptedIn", true)]
    [InlineData("no", "true", false, "OptedIn", true)]
    public void PodsOwnChoice_WinsOverItsNamespaces(
        string? annotation,
        string? label,
        bool namespaceOptedIn,
        string state,
        bool isOptedIn
    )
    {
        var pod = Pod($"{{annotations: {InjectMap(annotation)}, labels: {InjectMap(label)}}}");

        Assert.Equal(state, OptInRule.Evaluate(pod, namespaceOptedIn).ToString());
        Assert.Equal(isOptedIn, OptInRule.IsOptedIn(pod, namespaceOptedIn));
    }

    [Theory]
    [InlineData("{lintel.dev/injection: enabled}", true)]
    [InlineData("{lintel.dev/injection: Enabled}", false)]
    [InlineData("{lintel.dev/injection: 'true'}", false)]
    [InlineData("{lintel.dev/inject: 'true'}", false)]
    [InlineData("{}", false)]
    public void Namespace_OptsInOnlyByTheExactLabel(string labels, bool expected) =>
        Assert.Equal(expected, OptInRule.IsNamespaceOptedIn(Yaml.Parse($"labels: {labels}").Map("labels")));

    [Fact]
    public void UnknownNamespace_IsNotOptedIn() => Assert.False(OptInRule.IsNamespaceOptedIn(null));

    [Theory]
    [InlineData("{}", true, true)]
    [InlineData("{annotations: {lintel.dev/inject: 'true'}}", false, true)]
    [InlineData("{annotations: {lintel.dev/injct: 'true'}}", false, true)]
    [InlineData("{labels: {lintel.dev/inject: maybe}}", false, true)]
    [InlineData("{annotations: {team: shop}, labels: {app: shop}}", false, false)]
    [InlineData("{}", false, false)]
    public void Pod_NeedsAReview_UnlessNothingMentionsLintel(string metadata, bool namespaceOptedIn, bool expected) =>
        Assert.Equal(expected, OptInRule.NeedsReview(Pod(metadata), namespaceOptedIn));

    private static PodView Pod(string metadata) => new(Yaml.Parse($"metadata: {metadata}"));

    private static string InjectMap(string? value) => value is null ? "{}" : $"{{lintel.dev/inject: '{value}'}}";
}
