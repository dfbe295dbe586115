using Lintel.Operator.Status;

namespace Lintel.Operator.Tests;

/// <summary>A namespace that one test has to itself.</summary>
internal sealed class TestNamespace(KubeApi api, string ns)
{
    public string Name => ns;

    /// <param name="fields">The object as YAML, without its type and name.</param>
    public Task CreateAsync(ApiResource resource, string name, string fields)
    {
        var json = Yaml.Parse(fields);
        if (Crds.ResourceKind.All.FirstOrDefault(kind => kind.Plural == resource.Plural) is { } own)
        {
            json["apiVersion"] = Crds.ResourceKind.ApiVersion;
            json["kind"] = own.Kind;
        }

        json["metadata"] ??= new JsonObject();
        var metadata = json["metadata"]!;
        metadata["namespace"] = ns;
        metadata["name"] = name;
        return api.CreateAsync(resource, new(json), default);
    }

    public Task CreateLoginAsync(string name, string password = "svc-pw", string user = "svc") =>
        CreateAsync(
            ApiResource.Secrets,
            name,
            $"""
            stringData:
              username: {user}
              password: {password}
              user_domain_id: default
              project_name: service
              project_domain_id: default
            """
        );

    public Task CreateAuthConfigAsync(string name, string? login = null, string url = "http://keystone.invalid/v3")
    {
        var credentials = login is null ? "" : $", credentialsSecretRef: {{name: {login}}}";
        return CreateAsync(ApiResource.AuthConfigs, name, $"spec: {{keystone: {{authUrl: '{url}'{credentials}}}}}");
    }

    public Task CreatePolicyAsync(string name, string rate = "10/s") =>
        CreateAsync(ApiResource.Policies, name, $"spec: {{limits: [{{name: all, rate: {rate}}}]}}");

    public async Task<KubeObject> CreatePodAsync(string name, string metadata)
    {
        await CreateAsync(
            ApiResource.Pods,
            name,
            $$"""
            metadata: {{metadata}}
            spec: {containers: [{name: app, image: app, ports: [{containerPort: 8774}]}]}
            """
        );
        return await GetAsync(ApiResource.Pods, name);
    }

    public Task<KubeObject?> FindAsync(ApiResource resource, string name) =>
        api.FindAsync(resource, new(ns, name), default);

    /// <summary>Reads an object that must exist.</summary>
    public async Task<KubeObject> GetAsync(ApiResource resource, string name)
    {
        var item = await FindAsync(resource, name);
        return item ?? throw new InvalidOperationException($"{resource.Plural} {ns}/{name} does not exist.");
    }

    public Task PatchAsync(ApiResource resource, string name, string patch) =>
        api.MergeAsync(resource, new(ns, name), Yaml.Parse(patch), default);

    public async Task DeleteAsync(ApiResource resource, string name) =>
        await api.DeleteAsync(resource, await GetAsync(resource, name), default);

    public async Task<Dictionary<string, string>> FilesAsync(string secret) =>
        OwnedSecrets.FilesOf(await FindAsync(ApiResource.Secrets, secret));

    /// <summary>Waits for an Event with this reason, and gives the names of all the objects that have one.</summary>
    public async Task<string[]> WaitForEventsAsync(string reason)
    {
        var scope = new WatchScope(ApiResource.Events) { FieldSelector = $"metadata.namespace={ns},reason={reason}" };
        string[] names = [];
        await Eventually.TrueAsync($"an Event {reason}", async () =>
        {
            var page = await api.ListPageAsync(scope, "", default);
            names = [.. page.Items("items").Select(item => item["involvedObject"].Text("name"))];
            return names.Length > 0;
        });
        return names;
    }

    /// <summary>Waits for a condition of the current generation to give this reason.</summary>
    public async Task<JsonObject> WaitForConditionAsync(
        ApiResource resource,
        string name,
        ReadyReason reason,
        string type = "Ready"
    )
    {
        JsonObject? condition = null;
        await Eventually.TrueAsync($"{resource.Plural} {ns}/{name} to be {reason}", async () =>
        {
            var item = await GetAsync(resource, name);
            var conditions = item.Json["status"].Items("conditions");
            condition = conditions.SingleOrDefault(candidate => candidate.Text("type") == type);
            return condition.Text("reason") == reason.ToString()
                && (long)condition!["observedGeneration"]! == item.Generation;
        });
        return condition!;
    }
}
