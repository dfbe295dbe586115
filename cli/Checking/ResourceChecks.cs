using System.Text.Json.Nodes;
using Lintel.Cli.Cluster;
using Lintel.Crds;
using Lintel.Operator.Kube;

namespace Lintel.Cli.Checking;

/// <summary>What the operator says of each resource.</summary>
internal static class ResourceChecks
{
    public static async Task<IEnumerable<Finding>> RunAsync(Kubectl kubectl) =>
        (await kubectl.GetAsync(string.Join(',', ResourceKind.All.Select(kind => $"{kind.Plural}.{ResourceKind.Group}")))).SelectMany(Check);

    private static IEnumerable<Finding> Check(KubeObject resource)
    {
        var (subject, status) = ($"{resource.Json.Text("kind")} {resource.Key}", resource.Json["status"]);
        if (status.Items("conditions").FirstOrDefault(condition => condition.Text("type") == "Ready") is not { } ready || (long?)ready["observedGeneration"] < resource.Generation)
            return [new(Level.Error, subject, "the operator has not seen its latest change", "wait a moment, or mend the operator")];

        var faults = status.Items("conditions").Where(condition => condition.Text("status") == "False").Select(condition =>
            new Finding(Level.Error, subject, $"{condition.Text("reason")}: {condition.Text("message")}", MendFor(condition, resource))).ToList();
        if (faults.Count == 0 && (int?)status?["selectedPods"] == 0)
            faults.Add(new(Level.Warning, subject, "it selects no pod, so it limits nothing", "make spec.podSelector match the labels of a pod that has the sidecar"));
        return faults.DefaultIfEmpty(new(Level.Ok, subject, $"{ready.Text("reason")}: {ready.Text("message")}"));
    }

    private static string MendFor(JsonObject condition, KubeObject resource) => condition.Text("reason") switch
    {
        "CredentialsRefused" => $"correct the password or scope in Secret {resource.Json["spec"]?["keystone"]?["credentialsSecretRef"].Text("name")}".TrimEnd(),
        "SecretMissing" or "SecretInvalid" => $"create or correct that Secret in namespace {resource.Key.Namespace}",
        "KeystoneUnreachable" or "KeystoneError" => "check keystone.authUrl and keystone.tls, and that pods may reach Keystone",
        _ => $"do as it says: kubectl -n {resource.Key.Namespace} edit {resource.Json.Text("kind").ToLowerInvariant()} {resource.Key.Name}",
    };
}
