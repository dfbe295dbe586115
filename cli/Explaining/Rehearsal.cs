using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Keystone.Logins;
using Lintel.Sidecar.Configuration;

namespace Lintel.Cli.Explaining;

/// <summary>A pod's configuration, made harmless to run on someone's own machine: it touches no memcached and uses nothing up.</summary>
internal static class Rehearsal
{
    public static Selection Of(Selection real, HttpUrl? authUrl)
    {
        var auth = real.Auth is not { Spec: var spec } config ? null : config with
        {
            Spec = spec with
            {
                Keystone = spec.Keystone with { AuthUrl = authUrl ?? spec.Keystone.AuthUrl, CredentialsSecretRef = SafeLogin(config) },
                Cache = new(),
                Revocation = new() { Enabled = false },
                Egress = null,
            },
        };
        ResourceSet.CheckSecrets<KeystoneAuthConfigSpec>(auth is null ? [] : [auth]);
        return new(auth, [.. real.Policies.Select(policy => policy with { Spec = policy.Spec with { Store = null } })]);
    }

    // Without it the token validates itself, which gives the same verdict.
    private static NameRef? SafeLogin(Resource<KeystoneAuthConfigSpec> config)
    {
        var keystone = config.Spec.Keystone;
        if (keystone.CredentialsSecretRef is not { } login || config.Secrets(login.Name.Text) is not { } secret)
            return null;
        ResourceSet.CheckSecrets([config with { Spec = new() { Keystone = keystone } }]);
        return (LoginSecret.Read(secret, keystone.AuthUrl.Uri).Traits & (LoginTraits.SingleUse | LoginTraits.Ambient)) == 0 ? login : null;
    }
}
