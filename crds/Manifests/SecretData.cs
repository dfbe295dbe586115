using System.Buffers.Text;
using System.Text;
using System.Text.Json.Nodes;
using Lintel.Crds.Resources;

namespace Lintel.Crds.Manifests;

/// <summary>Finds a Secret by name in one resource's namespace.</summary>
public delegate SecretData? SecretLookup(string name);

/// <summary>The contents of a Secret.</summary>
public sealed class SecretData(IReadOnlyDictionary<string, byte[]> values)
{
    public IReadOnlyDictionary<string, byte[]> Values { get; } = values;

    /// <summary>Merges data and stringData, as the API server does.</summary>
    /// <exception cref="ManifestException">A value is not text, or not base64.</exception>
    public static SecretData From(Manifest secret)
    {
        var values = new SortedDictionary<string, byte[]>(StringComparer.Ordinal);
        foreach (var (key, text) in ReadSection(secret, "data"))
        {
            if (!Base64.IsValid(text))
            {
                throw Invalid(secret, $"data.{key}", "is not base64; put plain text under stringData");
            }

            values[key] = Convert.FromBase64String(text);
        }

        foreach (var (key, text) in ReadSection(secret, "stringData"))
        {
            values[key] = Encoding.UTF8.GetBytes(text);
        }

        return new SecretData(values);
    }

    /// <exception cref="FormatException">The key is missing.</exception>
    public byte[] Bytes(string key) =>
        Values.GetValueOrDefault(key) ?? throw new FormatException($"the key {key} is missing; add it");

    public string Text(string key) => Encoding.UTF8.GetString(Bytes(key));

    public IReadOnlyDictionary<string, string> Texts() => Values.Keys.ToDictionary(key => key, Text);

    private static IEnumerable<(string Key, string Text)> ReadSection(Manifest secret, string section)
    {
        if (secret.Json[section] is not (null or JsonObject))
        {
            throw Invalid(secret, section, "must be a map of keys and values");
        }

        foreach (var (key, node) in secret.Json[section]?.AsObject() ?? [])
        {
            yield return node switch
            {
                null => (key, ""),
                JsonValue value when value.TryGetValue(out string? text) => (key, text),
                _ => throw Invalid(secret, $"{section}.{key}", "must be text; put it in quotes"),
            };
        }
    }

    private static ManifestException Invalid(Manifest secret, string field, string message) =>
        new(secret.Describe(new(field, message)));
}

public static class SecretLookupExtensions
{
    /// <summary>
    /// The Secret behind an optional reference of a validated spec. A missing Secret throws; it never counts as unset.
    /// </summary>
    public static SecretData? Find(this SecretLookup secrets, NameRef? reference)
    {
        if (reference is null)
        {
            return null;
        }

        return secrets(reference.Name.Text)
            ?? throw new InvalidOperationException($"Secret {reference.Name} was not checked.");
    }
}
