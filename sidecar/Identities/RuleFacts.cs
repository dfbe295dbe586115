using Lintel.Crds.Values;
using Lintel.Keystone.Policy;

namespace Lintel.Sidecar.Identities;

/// <summary>What a rule sees of one request: its tokens, and what a pattern captures from its path.</summary>
internal readonly ref struct RuleFacts(
    CredentialIndex credentials,
    PathPattern? pattern,
    ReadOnlySpan<char> path,
    Identity? user,
    Identity? service
) : IPolicyFacts
{
    private readonly ReadOnlySpan<char> path = path;

    public ReadOnlySpan<string> Roles => user?.Roles;

    public ReadOnlySpan<string?> Credential(string name) => credentials.Read(name, user, service);

    // Validation lets a rule read a path variable only where there is a pattern that captures it.
    public bool TryGetTarget(string key, out ReadOnlySpan<char> value)
    {
        value = CredentialIndex.IsTokenField(key) ? SingleCredential(key) : pattern!.Capture(path, key);
        return !value.IsEmpty;
    }

    private ReadOnlySpan<char> SingleCredential(string name) => Credential(name) is [var only] ? only : default;
}
