using System.Text.Json;
using System.Text.Json.Nodes;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using static Lintel.Cli.Importing.ImportedManifests;

namespace Lintel.Cli.Importing;

/// <summary>keystonemiddleware's options, or a client's, as a KeystoneAuthConfig's spec.</summary>
internal sealed class AuthImport(
    ImportSources sources,
    SwiftCacheImport swiftCache,
    ImportedManifests made,
    ImportNotes notes
)
{
    private readonly Settings options = sources.Auth;

    /// <param name="ask">Gets a missing secret; null leaves the login out altogether.</param>
    public JsonObject Spec(string? authUrlOverride, Func<string, string?>? ask)
    {
        var found = LoginImport.TakeAuthUrl(options);
        var challenge = options.Text("www_authenticate_uri", "auth_uri");
        var authUrl = ParseUrl(
            authUrlOverride
                ?? found
                ?? challenge
                ?? throw new ManifestException("no file has Keystone's auth_url; pass --auth-url")
        );
        var tls = new TlsImport(options, made, notes);
        var old = sources.HasMiddleware;
        var insecure = options.Flag("insecure") ?? !options.Flag("verify");

        // Where keystonemiddleware's default is not Lintel's, it is written out.
        var keystone = Fields(
            ("authUrl", authUrl.ToString()),
            (
                "timeout",
                (options.Number("http_connect_timeout", "timeout") ?? (old ? NoTimeout() : null)) is { } seconds
                    ? $"{Math.Clamp(seconds, 0.1, 120)}s"
                    : null
            ),
            (
                "httpRequestMaxRetries",
                (options.Number("http_request_max_retries") ?? (old ? 3 : null)) is { } retries
                    ? Math.Min(retries, 10)
                    : null
            ),
            ("tls", tls.Spec("keystone", ["cafile", "cacert"], ["certfile", "cert"], ["keyfile", "key"], insecure))
        )!;
        var spec = Fields(
            ("keystone", keystone),
            ("wwwAuthenticateUri", challenge),
            ("delayAuthDecision", options.Flag("delay_auth_decision")),
            ("includeServiceCatalog", options.Flag("include_service_catalog") ?? (old ? true : null)),
            ("serviceType", options.Text("service_type")),
            ("serviceTokenRoles", List(options.List("service_token_roles"))),
            ("serviceTokenRolesRequired", options.Flag("service_token_roles_required") ?? (old ? false : null)),
            ("enforceTokenBind", BindMode()),
            ("pathReadings", sources.IsSwift ? "Literal" : null),
            (
                "cache",
                Fields(("ttl", Ttl()), ("memcached", MemcachedImport.Spec(options, swiftCache, tls, made, notes)))
            ),
            (
                "endpointEnforcement",
                options.Flag("enforce_global_target") == true
                    ? Fields(
                        ("rule", options.Text("global_target_name") ?? "global"),
                        ("endpointId", options.Text("endpoint_id"))
                    )
                    : null
            ),
            (
                "authorization",
                sources.Rules.Count > 0 ? Fields(("rules", PolicyFile.Usable(sources.Rules, notes))) : null
            )
        )!;

        if (ask is not null && LoginImport.TakeLogin(options, authUrl.Uri, ask) is { Count: > 0 } login)
        {
            keystone["credentialsSecretRef"] = made.AddSecret(
                "keystone-login",
                login.Select(option => (option.Key, option.Value))
            );
        }

        Report(hasLogin: keystone.ContainsKey("credentialsSecretRef"));
        return spec;
    }

    private static HttpUrl ParseUrl(string text)
    {
        try
        {
            return HttpUrl.Parse(text);
        }
        catch (FormatException e)
        {
            throw new ManifestException($"auth_url: {e.Message}");
        }
    }

    private static string ReasonToLeaveOut(string name) =>
        name switch
        {
            "interface" or "region_name" or "endpoint_type" or "regions" =>
                "tokens are validated at keystone.authUrl, not at a URL from the catalog",
            "signing_dir" or "hash_algorithms" or "check_revocations_for_cached" or "revocation_cache_time" =>
                "PKI tokens were removed upstream",
            "admin_token" => "name it as token, with auth_type = admin_token",
            "cache" => MemcachedImport.InProcess,
            "memcache_sasl_enabled" => "SASL is not supported",
            "cafile" or "cacert" => "TLS verification is off",
            _ when name.EndsWith("version", StringComparison.Ordinal) => "the version is discovered",
            _ when name.StartsWith("memcache", StringComparison.Ordinal) => MemcachedImport.Unused,
            _ when name.StartsWith("oslo_config", StringComparison.Ordinal)
                    || name.StartsWith("log_", StringComparison.Ordinal) => "it belongs to the Python process",
            _ => "neither the auth config nor the login in use has such an option",
        };

    private double NoTimeout()
    {
        notes.Note(
            "keystonemiddleware waits for Keystone without limit, so keystone.timeout is at its longest; 5s suits most clouds"
        );
        return 120;
    }

    private string? Ttl() =>
        options.Number("token_cache_time") switch
        {
            null => null,
            < 0 => "0s",
            // 0 means for ever there.
            0 or > 86400 => "1d",
            var seconds => $"{seconds}s",
        };

    private string? BindMode() =>
        options.Text("enforce_token_bind") is not { } mode
            ? null
            // Any other word demands a bind of that name.
            : Enum.GetNames<TokenBindMode>()
                .FirstOrDefault(
                    name => JsonNamingPolicy.CamelCase.ConvertName(name) == mode,
                    nameof(TokenBindMode.Required)
                );

    private void Report(bool hasLogin)
    {
        foreach (var setting in options.Remaining)
        {
            notes.LeftOut(setting, ReasonToLeaveOut(setting.Name));
        }

        if (!hasLogin)
        {
            notes.Note(
                "there is no login, so each token validates itself, and a revoked one works until cache.ttl ends"
            );
        }
        else if (!sources.HasMiddleware)
        {
            notes.Note(
                "this login must have the service or admin role to validate tokens; with --no-credentials each token validates itself"
            );
        }

        if (sources.Rules.Count > 0)
        {
            notes.Note("a policy file names no paths, so its rules guard nothing until authorization.routes uses them");
        }
    }
}
