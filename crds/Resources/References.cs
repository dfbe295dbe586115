using System.ComponentModel;
using Lintel.Crds.Manifests;
using Lintel.Crds.Values;

namespace Lintel.Crds.Resources;

/// <summary>A reference to another object.</summary>
public sealed record NameRef
{
    [Description("The object's name. It must be in this resource's namespace.")]
    public required ObjectName Name { get; set; }
}

/// <summary>How a Secret is shared when its resource serves another namespace.</summary>
public enum SecretSharing
{
    /// <summary>Copied only with shareCredentials; otherwise the copy loses the reference.</summary>
    Credential,

    /// <summary>Always copied. For data that is not secret, such as a CA bundle.</summary>
    Public,

    /// <summary>Replaced by a key derived for that namespace alone.</summary>
    Derived,
}

/// <summary>One place where a spec names a Secret.</summary>
/// <param name="Keys">The keys that are used; null for all of them.</param>
/// <param name="Read">
/// Parses the Secret as the code that uses it will, and throws a FormatException that says what is wrong with
/// it.
/// </param>
public sealed record SecretUse(string Field, string Name, string[]? Keys, Action<SecretData> Read)
{
    public SecretSharing Sharing { get; init; } = SecretSharing.Credential;

    /// <summary>
    /// The field that is removed from another namespace's copy of the spec when the Secret is not shared.
    /// </summary>
    public string Needer { get; init; } = Field;

    /// <summary>One use if the reference is set; otherwise none.</summary>
    internal static IEnumerable<SecretUse> Of(
        string field,
        NameRef? reference,
        string[]? keys,
        Action<SecretData> read
    ) => reference is null ? [] : [new SecretUse(field, reference.Name.Text, keys, read)];
}
