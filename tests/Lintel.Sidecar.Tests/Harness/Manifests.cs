using System.Text.Json;
using Lintel.Crds.Resources;

namespace Lintel.Sidecar.Tests.Harness;

/// <summary>Manifests for tests. Each takes the fields under test as YAML in flow style.</summary>
internal static class Manifests
{
    // The tests share one Keystone and two cores, and no test is about how long it takes.
    public static string Auth(
        string authUrl,
        string spec = "",
        string keystone = "timeout: 60s",
        string password = "svc-pw"
    ) =>
        $$"""
            apiVersion: v1
            kind: Secret
            metadata: {name: service-user}
            stringData: {username: svc, password: "{{password}}", user_domain_id: default, project_name: service, project_domain_id: default}
            ---
            {{AuthWithoutCredentials(authUrl, spec, $"credentialsSecretRef: {{name: service-user}}, {keystone}")}}
            """;

    /// <param name="login">Options as "name=value name=value".</param>
    public static string AuthAs(string authUrl, string login, string spec = "") =>
        Login("service-user", login)
        + AuthWithoutCredentials(authUrl, spec, "credentialsSecretRef: {name: service-user}, timeout: 60s");

    public static string Login(string name, string options) =>
        Secret(name, [.. options.Split(' ').Select(option => option.Split('=', 2)).Select(pair => (pair[0], pair[1]))]);

    public static string AuthWithoutCredentials(string authUrl, string spec = "", string keystone = "timeout: 60s") =>
        $$"""
            apiVersion: lintel.dev/v1
            kind: KeystoneAuthConfig
            metadata: {name: default}
            spec: {keystone: {authUrl: "{{authUrl}}", {{keystone}} }, {{spec.ReplaceLineEndings("\n  ")}} }
            ---

            """;

    public static string Policy(string spec, string name = "api", string space = "team") =>
        $$"""
            apiVersion: lintel.dev/v1
            kind: RateLimitPolicy
            metadata: {name: {{name}}, namespace: {{space}} }
            spec: { {{spec.ReplaceLineEndings("\n  ")}} }
            ---

            """;

    public static string Limits(string limits) => Policy($"limits: [{limits}]");

    public static string Store(LabMemcached memcached, string more = "") =>
        $"store: {{memcached: {{servers: ['{memcached.Address}'], timeout: 10s}}, {more}}}";

    public const string Key = "a-key-of-more-than-sixteen-bytes";

    public static string CacheKey => Secret("cache-key", ("key", Key));

    public static string Secret(string name, params (string Key, string Value)[] values) =>
        JsonSerializer.Serialize(
            new
            {
                apiVersion = "v1",
                kind = "Secret",
                metadata = new { name },
                stringData = values.ToDictionary(),
            }
        ) + "\n---\n";

    public static string SharedCache(
        LabMemcached memcached,
        CacheProtection protection = CacheProtection.Encrypt,
        string more = ""
    ) =>
        $"cache: {{memcached: {{servers: ['{memcached.Address}'], timeout: 10s, protection: {protection}, "
        + $"{(protection == CacheProtection.None ? "" : "keySecretRef: {name: cache-key},")} {more}}}}}";

    /// <summary>A configuration that lets everything through.</summary>
    public static string Open => Limits("{name: ample, rate: 1000000/s}");
}
