using System.Collections.Concurrent;
using Lintel.Operator.Kube;
using Lintel.Operator.Status;

namespace Lintel.Operator.Rendering;

/// <summary>How each resource fared in each Secret. A shared resource is in many Secrets and has one status.</summary>
internal sealed class PublishOutcomes
{
    private readonly ConcurrentDictionary<ObjectKey, Dictionary<(string Uid, long Generation), Readiness>> bySecret =
    [];

    /// <summary>Raised with the name of a resource that has a new outcome.</summary>
    public event Action<ObjectKey>? Changed;

    /// <returns>Null if this generation of the resource has not been tried there.</returns>
    public Readiness? Of(KubeObject resource, ObjectKey secret) =>
        bySecret.GetValueOrDefault(secret)?.GetValueOrDefault((resource.Uid, resource.Generation));

    public void Set(ObjectKey secret, Dictionary<KubeObject, Readiness> outcomes)
    {
        var changed = outcomes.Where(outcome => Of(outcome.Key, secret) != outcome.Value).ToList();
        if (outcomes.Count == 0)
        {
            bySecret.TryRemove(secret, out _);
        }
        else
        {
            bySecret[secret] = outcomes.ToDictionary(
                outcome => (outcome.Key.Uid, outcome.Key.Generation),
                outcome => outcome.Value
            );
        }

        changed.ForEach(outcome => Changed?.Invoke(outcome.Key.Key));
    }
}
