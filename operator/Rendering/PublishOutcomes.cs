using System.Collections.Concurrent;
using Lintel.Operator.Kube;
using Lintel.Operator.Status;

namespace Lintel.Operator.Rendering;

/// <summary>
/// The result of publishing each resource to each Secret. A shared resource goes into many Secrets but has one status,
/// which sums these up.
/// </summary>
internal sealed class PublishOutcomes
{
    private readonly ConcurrentDictionary<ObjectKey, Dictionary<SpecVersion, Readiness>> bySecret = [];

    /// <summary>Raised with the name of a resource that has a new outcome.</summary>
    public event Action<ObjectKey>? Changed;

    /// <returns>Null if this generation of the resource has not been tried there.</returns>
    public Readiness? Of(KubeObject resource, ObjectKey secret) =>
        bySecret.GetValueOrDefault(secret)?.GetValueOrDefault(SpecVersion.Of(resource));

    public void Set(ObjectKey secret, Dictionary<KubeObject, Readiness> outcomes)
    {
        var changed = outcomes.Where(outcome => Of(outcome.Key, secret) != outcome.Value).ToList();
        if (outcomes.Count == 0)
        {
            bySecret.TryRemove(secret, out _);
        }
        else
        {
            bySecret[secret] = outcomes.ToDictionary(outcome => SpecVersion.Of(outcome.Key), outcome => outcome.Value);
        }

        foreach (var (resource, _) in changed)
        {
            Changed?.Invoke(resource.Key);
        }
    }

    private readonly record struct SpecVersion(string Uid, long Generation)
    {
        public static SpecVersion Of(KubeObject resource) => new(resource.Uid, resource.Generation);
    }
}
