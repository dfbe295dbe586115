using System.Runtime.CompilerServices;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Validation;
using Lintel.Operator.Kube;
using Lintel.Operator.Revocations;
using Lintel.Operator.Status;

namespace Lintel.Operator.Rendering;

/// <summary>A resource with its Secrets, or the reason why it cannot be used.</summary>
internal abstract record Resolution;

internal sealed record Unusable(Readiness Why) : Resolution;

/// <param name="SecretVersions">Changes when any of the Secrets does, and tells nothing of their content.</param>
/// <param name="Rendered">What a sidecar reads.</param>
internal sealed record Resolved(ISpec Spec, SecretLookup Secrets, string SecretVersions, string Rendered) : Resolution
{
    /// <summary>The revocation feed that <see cref="Rendered"/> points sidecars to, if there is one.</summary>
    public RevocationFeedAccess? Feed { get; init; }

    public override string ToString() => nameof(Resolved);
}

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

    public static bool NamesSecret(KubeObject resource, string secret) =>
        SpecOf(resource)?.SecretUses().Any(use => use.Name == secret) == true;

    /// <summary>The name of the mirror that a spec's egress uses, if any.</summary>
    public static string? MirrorNameIn(ISpec? spec) => (spec as KeystoneAuthConfigSpec)?.Egress?.CatalogRef?.Name.Text;

    /// <summary>The common validator's verdict, and what only the operator can know.</summary>
    public Validated Validate(KubeObject resource) =>
        SpecOf(resource)?.NamespaceSelector is not null && resource.Key.Namespace != settings.Namespace
            ? new(
                null,
                [
                    new(
                        "spec.namespaceSelector",
                        $"only a resource in {settings.Namespace} may have one; move or remove it"
                    ),
                ]
            )
            : VerdictOn(resource);

    public Task<Resolution> ResolveAsync(KubeObject resource, CancellationToken cancel) =>
        ResolveAsync(resource, resource.Key.Namespace, cancel);

    /// <param name="space">The namespace that is to get it.</param>
    public async Task<Resolution> ResolveAsync(KubeObject resource, string space, CancellationToken cancel)
    {
        var (spec, problems) = Validate(resource);
        if (spec is null)
        {
            return Because(ReadyReason.InvalidSpec, problems);
        }

        // A shared copy has lost fields, and must hold up without them.
        var renderedConfig = new RenderedConfig(resource, spec, space);
        if (space != resource.Key.Namespace)
        {
            (spec, problems) = ResourceValidator.Validate(new Manifest(renderedConfig.Manifest()));
        }

        if (spec is null)
        {
            return Because(
                ReadyReason.InvalidSpec,
                [new("spec.shareCredentials", "set this: the spec needs credentials"), .. problems]
            );
        }

        var secrets = new Dictionary<string, KubeObject?>();
        foreach (var name in renderedConfig.Uses.Select(use => use.Name).Distinct())
        {
            secrets[name] = await api.FindAsync(ApiResource.Secrets, resource.Key with { Name = name }, cancel);
        }

        SecretLookup lookup = name =>
            secrets.GetValueOrDefault(name) is { } secret ? SecretData.From(new Manifest(secret.Json)) : null;
        var versions = string.Join('.', secrets.Values.Select(secret => secret?.ResourceVersion));
        if (ResourceValidator.CheckSecrets(spec, lookup) is { Count: > 0 } faults)
        {
            return Because(secrets.ContainsValue(null) ? ReadyReason.SecretMissing : ReadyReason.SecretInvalid, faults);
        }

        var feed = spec is KeystoneAuthConfigSpec auth ? await FeedForAsync(auth, lookup, cancel) : null;
        return new Resolved(spec, lookup, versions, renderedConfig.Render(lookup, MirrorFor(resource.Key, spec), feed)) { Feed = feed };
    }

    private static Validated VerdictOn(KubeObject resource) =>
        Verdicts.GetValue(resource, static item => ResourceValidator.Validate(new Manifest(item.Json)));

    private static Unusable Because(ReadyReason reason, IEnumerable<Problem> problems) =>
        new(new(reason, string.Join('\n', problems)));

    private async Task<RevocationFeedAccess?> FeedForAsync(
        KeystoneAuthConfigSpec spec,
        SecretLookup secrets,
        CancellationToken cancel
    )
    {
        await feeds.Settled.WaitAsync(cancel);
        return feeds.AccessFor(spec, secrets);
    }

    // Sidecars would refuse the whole file for an invalid mirror. Without one, egress uses its token's catalog.
    private KubeObject? MirrorFor(ObjectKey config, ISpec spec) =>
        MirrorNameIn(spec) is { } name
        && cluster.Mirrors.Find(config with { Name = name }) is { } mirror
        && SpecOf(mirror) is not null
            ? mirror
            : null;
}
