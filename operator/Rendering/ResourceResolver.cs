using System.Runtime.CompilerServices;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Validation;
using Lintel.Operator.Kube;
using Lintel.Operator.Revocations;
using Lintel.Operator.Status;

namespace Lintel.Operator.Rendering;

/// <summary>Validates a resource and reads the Secrets that it names, only ever from its own namespace.</summary>
internal sealed class ResourceResolver(
    KubeApi api,
    ClusterState cluster,
    FeedDirectory feeds,
    OperatorSettings settings
)
{
    private static readonly ConditionalWeakTable<KubeObject, Validated> Verdicts = [];

    /// <summary>Null if the resource is not valid.</summary>
    public static ISpec? SpecOf(KubeObject resource) => VerdictOn(resource).Spec;

    /// <summary>The resources in a cache that refer to this Secret.</summary>
    public static IEnumerable<KubeObject> UsersOf(ObjectKey secret, IObjectCache resources) =>
        resources.In(secret.Namespace).Where(resource => RefersToSecret(resource, secret.Name));

    /// <summary>The name of the mirror that a spec's egress uses, if any.</summary>
    public static string? MirrorNameIn(ISpec? spec) => (spec as KeystoneAuthConfigSpec)?.Egress?.CatalogRef?.Name.Text;

    /// <summary>Applies the common validator, and the one rule that needs the operator's namespace.</summary>
    public Validated Validate(KubeObject resource)
    {
        var verdict = VerdictOn(resource);
        if (verdict.Spec?.NamespaceSelector is not null && resource.Key.Namespace != settings.Namespace)
        {
            var message = $"only a resource in {settings.Namespace} may have one; move or remove it";
            return new(null, [new Problem("spec.namespaceSelector", message)]);
        }

        return verdict;
    }

    public Task<Resolution> ResolveAsync(KubeObject resource, CancellationToken cancel) =>
        ResolveAsync(resource, resource.Key.Namespace, cancel);

    /// <param name="namespaceName">The namespace to render it for.</param>
    public async Task<Resolution> ResolveAsync(KubeObject resource, string namespaceName, CancellationToken cancel)
    {
        var original = Validate(resource);
        if (original.Spec is not { } spec)
        {
            return Because(ReadyReason.InvalidSpec, original.Problems);
        }

        var config = new RenderedConfig(resource, spec, namespaceName);
        if (namespaceName != resource.Key.Namespace)
        {
            // A shared copy lacks the fields that are withheld, and must be valid without them.
            var copy = ResourceValidator.Validate(new Manifest(config.Manifest()));
            if (copy.Spec is null)
            {
                var advice = new Problem("spec.shareCredentials", "set this: the spec needs credentials");
                return Because(ReadyReason.InvalidSpec, [advice, .. copy.Problems]);
            }

            spec = copy.Spec;
        }

        var secrets = new Dictionary<string, KubeObject?>();
        foreach (var name in config.Uses.Select(use => use.Name).Distinct())
        {
            secrets[name] = await api.FindAsync(ApiResource.Secrets, resource.Key with { Name = name }, cancel);
        }

        SecretLookup lookup = name =>
            secrets.GetValueOrDefault(name) is { } secret ? SecretData.From(new Manifest(secret.Json)) : null;
        var problems = ResourceValidator.CheckSecrets(spec, lookup);
        if (problems.Count > 0)
        {
            var reason = secrets.ContainsValue(null) ? ReadyReason.SecretMissing : ReadyReason.SecretInvalid;
            return Because(reason, problems);
        }

        var feed = spec is KeystoneAuthConfigSpec auth ? await FeedForAsync(auth, lookup, cancel) : null;
        var rendered = config.Render(lookup, MirrorFor(resource.Key, spec), feed);
        var versions = string.Join('.', secrets.Values.Select(secret => secret?.ResourceVersion));
        return new Resolved(spec, lookup, versions, rendered) { Feed = feed };
    }

    private static bool RefersToSecret(KubeObject resource, string secret) =>
        SpecOf(resource)?.SecretUses().Any(use => use.Name == secret) == true;

    private static Validated VerdictOn(KubeObject resource) =>
        Verdicts.GetValue(resource, static item => ResourceValidator.Validate(new Manifest(item.Json)));

    private static Unusable Because(ReadyReason reason, IEnumerable<Problem> problems) =>
        new(new Readiness(reason, string.Join('\n', problems)));

    private async Task<RevocationFeedAccess?> FeedForAsync(
        KeystoneAuthConfigSpec spec,
        SecretLookup secrets,
        CancellationToken cancel
    )
    {
        await feeds.Settled.WaitAsync(cancel);
        return feeds.AccessFor(spec, secrets);
    }

    private KubeObject? MirrorFor(ObjectKey config, ISpec spec)
    {
        if (MirrorNameIn(spec) is not { } name)
        {
            return null;
        }

        // An invalid mirror is left out, or sidecars would refuse the whole file. Egress then uses its token's catalog.
        var mirror = cluster.Mirrors.Find(config with { Name = name });
        return mirror is not null && SpecOf(mirror) is not null ? mirror : null;
    }
}
