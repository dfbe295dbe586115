using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Keystone.Logins;
using Lintel.Sidecar.Configuration;

namespace Lintel.Cli.Explaining;

/// <summary>A pod's configuration, made harmless to run on someone's own machine: it touches no memcached and uses nothing up.</summary>
internal static class Rehearsal
{
    /// <param name="findings">Gets each way in which the pod's verdict may differ, and where the token goes.</param>
    public static Selection Of(Selection real, HttpUrl? authUrl, List<Finding> findings)
    {
        var auth = real.Auth is not { Spec: var spec } config
            ? null
            : config with
            {
                Spec = spec with
                {
                    Keystone = spec.Keystone with
                    {
                        AuthUrl = authUrl ?? spec.Keystone.AuthUrl,
                        CredentialsSecretRef = SafeLogin(config, findings),
                    },
                    Cache = new(),
                    Revocation = new() { Enabled = false },
                    Egress = null,
                },
            };
        ResourceSet.CheckSecrets<KeystoneAuthConfigSpec>(auth is null ? [] : [auth]);
        if (auth is not null)
        {
            findings.Add(new(Level.Ok, "keystone", $"tokens are validated at {auth.Spec.Keystone.AuthUrl}"));
        }

        findings.AddRange(
            real.Policies.Where(policy => policy.Spec.Store?.Memcached.Layout == StoreLayout.Swift)
                .Select(policy => new Finding(
                    Level.Warning,
                    $"{policy.Manifest}",
                    "an account's own global-write-ratelimit, which may block it, is not looked up"
                ))
        );
        return new(auth, [.. real.Policies.Select(policy => policy with { Spec = policy.Spec with { Store = null } })]);
    }

    private static NameRef? SafeLogin(Resource<KeystoneAuthConfigSpec> config, List<Finding> findings)
    {
        var keystone = config.Spec.Keystone;
        if (keystone.CredentialsSecretRef is not { } login)
        {
            return null;
        }

        var why = "is not there, and a sidecar would refuse this config without it";
        if (config.Secrets(login.Name.Text) is { } secret)
        {
            ResourceSet.CheckSecrets([config with { Spec = new() { Keystone = keystone } }]);
            if (
                (LoginSecret.Read(secret, keystone.AuthUrl.Uri).Traits & (LoginTraits.SingleUse | LoginTraits.Ambient))
                == 0
            )
            {
                return login;
            }

            why = "holds a login that only the pod may use";
        }

        findings.Add(
            new(
                Level.Warning,
                "login",
                $"Secret {login.Name} {why}; here a token validates itself, which an expired one cannot"
            )
        );
        return null;
    }
}
