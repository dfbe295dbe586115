using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Validation;
using Lintel.Operator.Rendering;

namespace Lintel.Operator.Tests.Rendering;

[Trait("Category", "Unit")]
public sealed class RenderedConfigTests
{
    [Theory]
    [InlineData("home", false, "ca key password")]
    [InlineData("away", true, "ca key password")]
    [InlineData("away", false, "ca key")]
    public void OneSecretWithThreeUses_GivesEachNamespaceOnlyItsShare(string ns, bool shareCredentials, string keys)
    {
        var items = Render(ns, shareCredentials);

        Assert.Equal(keys, string.Join(' ', SecretData.From(items[1]).Values.Keys));
        Assert.Equal("the ca", SecretData.From(items[1]).Text("ca"));
        Assert.Equal(keys.Contains("password"), items[0].Json["spec"]!["stores"]![0]!["login"] is not null);
    }

    [Fact]
    public void DerivedKey_IsStable_AndDiffersByNamespace()
    {
        static string KeyIn(string ns) => SecretData.From(Render(ns, shareCredentials: true)[1]).Text("key");

        Assert.Equal("the key", KeyIn("home"));
        Assert.Equal(KeyIn("one"), KeyIn("one"));
        Assert.Distinct([KeyIn("home"), KeyIn("one"), KeyIn("other")]);
    }

    private static IReadOnlyList<Manifest> Render(string ns, bool shareCredentials)
    {
        var resource = Yaml.Parse(
            "kind: Any\nmetadata: {namespace: home, name: any}\nspec: {stores: [{login: {name: all}}]}"
        );
        var secret = SecretData.From(
            new(Yaml.Parse("stringData: {ca: the ca, key: the key, password: the password, unused: x}"))
        );
        var config = new RenderedConfig(new(resource), new ThreeUses(shareCredentials), ns);
        return ManifestReader.Read(config.Render(_ => secret), "any.json");
    }

    private sealed record ThreeUses(bool ShareCredentials) : ISpec
    {
        public IEnumerable<Problem> Check() => [];

        public IEnumerable<SecretUse> SecretUses() =>
            [
                new("spec.stores[0].login", "all", ["password"], _ => { }),
                new("spec.ca", "all", ["ca"], _ => { }) { Sharing = SecretSharing.Public },
                new("spec.key", "all", ["key"], _ => { }) { Sharing = SecretSharing.Derived },
            ];
    }
}
