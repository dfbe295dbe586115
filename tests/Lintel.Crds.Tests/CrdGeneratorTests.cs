using Lintel.Crds.Generation;
using Lintel.Crds.Manifests;

namespace Lintel.Crds.Tests;

[Trait("Category", "Generated")]
[Trait("Category", "Unit")]
public sealed class CrdGeneratorTests
{
    [Fact]
    public void TheChartsCrds_MatchTheTypes()
    {
        foreach (var kind in ResourceKind.All)
        {
            var yaml =
                "# Generated from the types in crds/ by `make generate`.\n"
                + YamlWriter.Write(CrdGenerator.Generate(kind));
            Repository.AssertGenerated($"charts/lintel/crds-source/{kind.Plural}.yaml", yaml);
        }
    }
}
