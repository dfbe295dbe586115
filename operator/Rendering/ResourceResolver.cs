using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Validation;
using Lintel.Operator.Kube;
using Lintel.Operator.Status;

namespace Lintel.Operator.Rendering;

/// <summary>A resource with its Secrets, or the reason why it cannot be used.</summary>
internal abstract record Resolution;

internal sealed record Unusable(Readiness Why) : Resolution;

/// <param name="Rendered">What a sidecar reads: the resource and its Secrets as one JSON List.</param>
internal sealed record Resolved(ISpec Spec, SecretLookup Secrets, string Rendered) : Resolution
{
    public override string ToString() => nameof(Resolved);
}

/// <summary>Validates a resource and reads the Secrets that it names, only ever from its own namespace.</summary>
internal sealed class ResourceResolver(KubeApi api)
{
    private static readonly ConditionalWeakTable<KubeObject, Validated> Verdicts = [];

    /// <summary>Null if the resource is not valid.</summary>
    public static ISpec? SpecOf(KubeObject resource) => Validate(resource).Spec;

    public static bool NamesSecret(KubeObject resource, string secret) =>
        SpecOf(resource)?.SecretUses().Any(use => use.Name == secret) == true;

    public async Task<Resolution> ResolveAsync(KubeObject resource, CancellationToken cancel)
    {
        var (spec, problems) = Validate(resource);
        if (spec is null)
            return Because(ReadyReason.InvalidSpec, problems);

        var secrets = new Dictionary<string, SecretData?>();
        foreach (var name in spec.SecretUses().Select(use => use.Name).Distinct())
        {
            var secret = await api.FindAsync(ApiResource.Secrets, resource.Key with { Name = name }, cancel);
            secrets[name] = secret is null ? null : SecretData.From(new Manifest(secret.Json));
        }

        SecretLookup lookup = name => secrets.GetValueOrDefault(name);
        return ResourceValidator.CheckSecrets(spec, lookup) is { Count: > 0 } faults
            ? Because(secrets.ContainsValue(null) ? ReadyReason.SecretMissing : ReadyReason.SecretInvalid, faults)
            : new Resolved(spec, lookup, Render(resource, spec, lookup));
    }

    public static Validated Validate(KubeObject resource) =>
        Verdicts.GetValue(resource, static item => ResourceValidator.Validate(new Manifest(item.Json)));

    private static Unusable Because(ReadyReason reason, IEnumerable<Problem> problems) => new(new(reason, string.Join('\n', problems)));

    // The raw spec, with no defaults filled in, so that an older sidecar can read a newer operator's output.
    private static string Render(KubeObject resource, ISpec spec, SecretLookup secrets)
    {
        var (apiVersion, kind) = (resource.Json.Text("apiVersion"), resource.Json.Text("kind"));
        var items = new JsonArray(Item(apiVersion, kind, resource.Key, "spec", resource.Json["spec"]?.DeepClone()));
        foreach (var uses in spec.SecretUses().GroupBy(use => use.Name))
        {
            var data = secrets(uses.Key)!.Values
                .Where(entry => uses.Any(use => use.Keys?.Contains(entry.Key) ?? true))
                .Select(entry => KeyValuePair.Create(entry.Key, (JsonNode?)Convert.ToBase64String(entry.Value)));
            items.Add(Item("v1", "Secret", resource.Key with { Name = uses.Key }, "data", new JsonObject(data)));
        }

        return new JsonObject { ["apiVersion"] = "v1", ["kind"] = "List", ["items"] = items }.ToJsonString();
    }

    private static JsonObject Item(string apiVersion, string kind, ObjectKey key, string field, JsonNode? content) => new()
    {
        ["apiVersion"] = apiVersion,
        ["kind"] = kind,
        ["metadata"] = new JsonObject { ["namespace"] = key.Namespace, ["name"] = key.Name },
        [field] = content,
    };
}
