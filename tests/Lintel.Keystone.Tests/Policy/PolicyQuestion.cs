using System.Text.Json;
using Lintel.Keystone.Policy;

namespace Lintel.Keystone.Tests.Policy;

/// <summary>A rule and everything that it is evaluated against, in the form that the oracle reads.</summary>
internal sealed record PolicyQuestion(string Rule)
{
    public Dictionary<string, string> Rules { get; init; } = [];

    public object Credentials { get; init; } = new { roles = Array.Empty<string>() };

    public Dictionary<string, string> Target { get; init; } = [];

    /// <returns>Null when Lintel refuses the rule.</returns>
    public bool? Answer()
    {
        try
        {
            var facts = new Facts(JsonSerializer.SerializeToElement(Credentials), Target);
            return new RuleBook(Rules).Compile(Rule).Allows(ref facts);
        }
        catch (FormatException)
        {
            return null;
        }
    }

    public override string ToString() => JsonSerializer.Serialize(this);

    private readonly struct Facts(JsonElement credentials, Dictionary<string, string> target) : IPolicyFacts
    {
        public ReadOnlySpan<string> Roles => CredentialPath.Find(credentials, "roles").OfType<string>().ToArray();

        public ReadOnlySpan<string?> Credential(string path) => CredentialPath.Find(credentials, path);

        public bool TryGetTarget(string key, out ReadOnlySpan<char> value)
        {
            value = target.GetValueOrDefault(key);
            return target.ContainsKey(key);
        }
    }
}
