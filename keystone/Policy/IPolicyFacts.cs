namespace Lintel.Keystone.Policy;

/// <summary>What a rule is evaluated against: the caller's credentials, and the target of the request.</summary>
public interface IPolicyFacts
{
    ReadOnlySpan<string> Roles { get; }

    /// <summary>What <see cref="CredentialPath"/> finds at a path in the credentials.</summary>
    ReadOnlySpan<string?> Credential(string path);

    bool TryGetTarget(string key, out ReadOnlySpan<char> value);
}
