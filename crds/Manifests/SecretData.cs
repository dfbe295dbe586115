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
        foreach (var section in (string[])["data", "stringData"])
        {
            if (secret.Json[section] is not (null or JsonObject))
            {
                throw Fault(section, "must be a map of keys and values");
            }

            foreach (var (key, node) in secret.Json[section]?.AsObject() ?? [])
            {
                string? text = "";
                if (node is not null && (node is not JsonValue value || !value.TryGetValue(out text)))
                {
                    throw Fault($"{section}.{key}", "must be text; put it in quotes");
                }

                if (section == "data" && !System.Buffers.Text.Base64.IsValid(text))
                {
                    throw Fault($"{section}.{key}", "is not base64; put plain text under stringData");
                }

                values[key] = section == "data" ? Convert.FromBase64String(text) : Encoding.UTF8.GetBytes(text);
            }
        }

        return new SecretData(values);

        ManifestException Fault(string field, string message) => new(secret.Describe(new(field, message)));
    }

    /// <exception cref="FormatException">The key is missing.</exception>
    public byte[] Bytes(string key) =>
        Values.GetValueOrDefault(key) ?? throw new FormatException($"the key {key} is missing; add it");

    public string Text(string key) => Encoding.UTF8.GetString(Bytes(key));

    public IReadOnlyDictionary<string, string> Texts() => Values.Keys.ToDictionary(key => key, Text);
}

public static class SecretLookupExtensions
{
    /// <summary>The Secret behind an optional reference of a validated spec. A missing one is an error, never a silent "not set".</summary>
    public static SecretData? Find(this SecretLookup secrets, NameRef? reference) =>
        reference is null
            ? null
            : secrets(reference.Name.Text)
                ?? throw new InvalidOperationException($"Secret {reference.Name} was not checked.");
}
