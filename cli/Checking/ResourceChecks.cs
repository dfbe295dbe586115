using System.Text.Json.Nodes;
using Lintel.Cli.Cluster;
using Lintel.Crds;
using Lintel.Operator.Kube;

namespace Lintel.Cli.Checking;

/// <summary>What the operator says of each resource.</summary>
internal static class ResourceChecks
{
    public static async Task<IEnumerable<Finding>> RunAsync(Kubectl kubectl) =>
        (await kubectl.GetAsync(string.Join(',', ResourceKind.All.Select(kind => kind.FullName)))).SelectMany(Check);

    /// <summary>A shared auth config, which lies outside the namespace that is being checked.</summary>
    public static async Task<IEnumerable<Finding>> OfSharedAsync(Kubectl kubectl, string space, string name)
    {
        var kind = ResourceKind.KeystoneAuthConfig;
        var subject = $"KeystoneAuthConfig {space}/{name}";
        try
        {
            return (await kubectl.In(space).GetAsync(kind.FullName, name))
                .SelectMany(Check)
                .DefaultIfEmpty(new(Level.Error, subject, "pods here use it, but it is gone", "apply it again"));
        }
        catch (KubectlException e)
        {
            return
            [
                new(
                    Level.Warning,
                    subject,
                    $"pods here use it, but it was not checked: {e.Message}",
                    "ask the platform team to run check"
                ),
            ];
        }
    }

    private static IEnumerable<Finding> Check(KubeObject resource)
    {
        var subject = $"{resource.Json.Text("kind")} {resource.Key}";
        var status = resource.Json["status"];
        if (
            status.Items("conditions").FirstOrDefault(condition => condition.Text("type") == "Ready") is not { } ready
            || (long?)ready["observedGeneration"] < resource.Generation
        )
        {
            return
            [
                new(
                    Level.Error,
                    subject,
                    "the operator has not seen its latest change",
                    "wait a moment, or fix the operator"
                ),
            ];
        }

        var faults = Having("False", Level.Error) is { Count: > 0 } errors ? errors : Having("Unknown", Level.Warning);
        if (faults.Count == 0 && (int?)status?["selectedPods"] == 0)
        {
            faults.Add(
                new(
                    Level.Warning,
                    subject,
                    "it selects no pod, so it limits nothing",
                    "make spec.podSelector match the labels of a pod that has the sidecar"
                )
            );
        }

        return faults.DefaultIfEmpty(new(Level.Ok, subject, $"{ready.Text("reason")}: {ready.Text("message")}"));

        List<Finding> Having(string value, Level level) =>
            [
                .. from condition in status.Items("conditions")
                let reason = condition.Text("reason")
                // These two are unknown by design.
                where
                    condition.Text("status") == value
                    && (value == "False" || reason is not ("NoCredentials" or "LoginNotTried"))
                select new Finding(
                    level,
                    subject,
                    $"{reason}: {condition.Text("message")}",
                    FixFor(condition, resource)
                ),
            ];
    }

    private static string FixFor(JsonObject condition, KubeObject resource) =>
        condition.Text("reason") switch
        {
            "CredentialsRefused" =>
                $"correct the password or scope in Secret {resource.Json["spec"]?["keystone"]?["credentialsSecretRef"].Text("name")}".TrimEnd(),
            "SecretMissing" or "SecretInvalid" =>
                $"create or correct that Secret in namespace {resource.Key.Namespace}",
            "KeystoneUnreachable" or "KeystoneError" =>
                "check keystone.authUrl and keystone.tls, and that pods may reach Keystone",
            _ =>
                $"do as it says: kubectl -n {resource.Key.Namespace} edit {resource.Json.Text("kind").ToLowerInvariant()} {resource.Key.Name}",
        };
}
