using Lintel.Crds.Manifests;

namespace Lintel.Operator.Tests;

internal static class Yaml
{
    public static JsonObject Parse(string text) => YamlReader.Read(text, "test").Single().Root.AsObject();
}
