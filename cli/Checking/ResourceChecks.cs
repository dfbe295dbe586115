using System.Text.Json.Nodes;
using Lintel.Cli.Cluster;
using Lintel.Crds;
using Lintel.Operator.Kube;

namespace Lintel.Cli.Checking;

/// <summary>Reports the status conditions that the operator has written on Lintel's resources.</summary>
internal sealed class ResourceChecks(Kubectl kubectl)
{
    public async Task<List<Finding>> CheckAllAsync()
    {
        var kinds = string.Join(',', ResourceKind.All.Select(kind => kind.FullName));
        var resources = await kubectl.GetAsync(kinds);
        return [.. resources.SelectMany(Check)];
    }

    /// <summary>Checks an auth config that pods use from outside the namespace that is being checked.</summary>
    public async Task<List<Finding>> CheckSharedAuthConfigAsync(string namespaceName, string name)
    {
        var subject = $"KeystoneAuthConfig {namespaceName}/{name}";
        List<KubeObject> found;
        try
        {
            found = await kubectl.InNamespace(namespaceName).GetAsync(ResourceKind.KeystoneAuthConfig.FullName, name);
        }
        catch (KubectlException e)
        {
            var message = $"pods here use it, but it could not be checked: {e.Message}";
            return [Finding.Warning(subject, message, "ask the platform team to run kubectl lintel check")];
        }

        if (found.Count == 0)
        {
            return [Finding.Error(subject, "pods here use it, but it does not exist", "apply it again")];
        }

        return [.. found.SelectMany(Check)];
    }

    private static List<Finding> Check(KubeObject resource)
    {
        var subject = $"{resource.Json.Text("kind")} {resource.Key}";
        var status = resource.Json["status"];
        var conditions = status.Items("conditions").ToList();
        var ready = conditions.Find(condition => condition.Text("type") == "Ready");
        if (ready is null || (long?)ready["observedGeneration"] < resource.Generation)
        {
            const string Fix = "wait a moment; if this persists, make sure that the operator is running";
            return [Finding.Error(subject, "the operator has not reconciled its latest change", Fix)];
        }

        var failed = conditions.FindAll(condition => condition.Text("status") == "False");
        if (failed.Count > 0)
        {
            return failed.ConvertAll(condition =>
                Finding.Error(subject, Describe(condition), FixFor(condition, resource))
            );
        }

        var unknown = conditions.FindAll(IsUnexpectedlyUnknown);
        if (unknown.Count > 0)
        {
            return unknown.ConvertAll(condition =>
                Finding.Warning(subject, Describe(condition), FixFor(condition, resource))
            );
        }

        if ((int?)status?["selectedPods"] == 0)
        {
            const string Fix = "make spec.podSelector match the labels of a pod that has the sidecar";
            return [Finding.Warning(subject, "it selects no pod, so it limits nothing", Fix)];
        }

        return [Finding.Ok(subject, Describe(ready))];
    }

    // With these two reasons the operator does not log in to Keystone, so Unknown is the normal status.
    private static bool IsUnexpectedlyUnknown(JsonObject condition) =>
        condition.Text("status") == "Unknown" && condition.Text("reason") is not ("NoCredentials" or "LoginNotTried");

    private static string Describe(JsonObject condition) => $"{condition.Text("reason")}: {condition.Text("message")}";

    private static string FixFor(JsonObject condition, KubeObject resource)
    {
        var key = resource.Key;
        switch (condition.Text("reason"))
        {
            case "CredentialsRefused":
                var secretName = resource.Json["spec"]?["keystone"]?["credentialsSecretRef"].Text("name");
                return $"correct the password or scope in Secret {secretName}".TrimEnd();
            case "SecretMissing" or "SecretInvalid":
                return $"create or correct that Secret in namespace {key.Namespace}";
            case "KeystoneUnreachable" or "KeystoneError":
                return "check keystone.authUrl and keystone.tls, and that pods can reach Keystone";
            default:
                var kind = resource.Json.Text("kind").ToLowerInvariant();
                return $"correct what the message describes: kubectl -n {key.Namespace} edit {kind} {key.Name}";
        }
    }
}
