using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Keystone.Logins;
using Lintel.Sidecar.Configuration;

namespace Lintel.Cli.Explaining;

/// <summary>
/// Makes a pod's configuration safe to run on the user's machine: it must not touch memcached, count against a rate
/// limit, or use up a single-use login.
/// </summary>
internal static class DryRun
{
    /// <param name="authUrl">Replaces the configuration's Keystone URL, if given.</param>
    /// <param name="findings">Receives where the token is sent, and why the pod might decide otherwise.</param>
    public static Selection Prepare(Selection original, HttpUrl? authUrl, List<Finding> findings)
    {
        var auth = original.Auth is null ? null : PrepareAuthConfig(original.Auth, authUrl, findings);
        var policies = original.Policies.Select(policy => PreparePolicy(policy, findings)).ToList();
        return new Selection(auth, policies);
    }

    private static Resource<KeystoneAuthConfigSpec> PrepareAuthConfig(
        Resource<KeystoneAuthConfigSpec> original,
        HttpUrl? authUrl,
        List<Finding> findings
    )
    {
        var keystone = original.Spec.Keystone with
        {
            AuthUrl = authUrl ?? original.Spec.Keystone.AuthUrl,
            CredentialsSecretRef = UsableCredentials(original, findings),
        };
        var spec = original.Spec with
        {
            Keystone = keystone,
            Cache = new(),
            Revocation = new() { Enabled = false },
            Egress = null,
        };
        var config = original with { Spec = spec };

        ResourceSet.CheckSecrets([config]);
        findings.Add(Finding.Ok("keystone", $"tokens are validated at {keystone.AuthUrl}"));
        return config;
    }

    private static Resource<RateLimitPolicySpec> PreparePolicy(
        Resource<RateLimitPolicySpec> original,
        List<Finding> findings
    )
    {
        if (original.Spec.Store?.Memcached.Layout == StoreLayout.Swift)
        {
            const string Message =
                "a dry run does not look up the account's global-write-ratelimit, which may block the request";
            findings.Add(Finding.Warning($"{original.Manifest}", Message));
        }

        return original with
        {
            Spec = original.Spec with { Store = null },
        };
    }

    /// <returns>The config's credentialsSecretRef; null if it has none, or the login cannot be used here.</returns>
    private static NameRef? UsableCredentials(Resource<KeystoneAuthConfigSpec> config, List<Finding> findings)
    {
        const string Consequence = "in this dry run each token validates itself, so an expired token cannot pass";
        var keystone = config.Spec.Keystone;
        if (keystone.CredentialsSecretRef is not { } reference)
        {
            return null;
        }

        if (config.Secrets(reference.Name.Text) is not { } secret)
        {
            var problem = $"Secret {reference.Name} was not found, and a sidecar would reject this config without it";
            findings.Add(Finding.Warning("login", $"{problem}; {Consequence}"));
            return null;
        }

        // Only the Secrets under spec.keystone must be valid: a dry run uses no others.
        ResourceSet.CheckSecrets([config with { Spec = new() { Keystone = keystone } }]);

        var traits = LoginSecret.Read(secret, keystone.AuthUrl.Uri).Traits;
        var isOnlyForThePod = traits.HasFlag(LoginTraits.SingleUse) || traits.HasFlag(LoginTraits.Ambient);
        if (isOnlyForThePod)
        {
            var problem = $"Secret {reference.Name} holds a login that only the pod may use";
            findings.Add(Finding.Warning("login", $"{problem}; {Consequence}"));
            return null;
        }

        return reference;
    }
}
