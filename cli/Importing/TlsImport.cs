using System.Text.Json.Nodes;
using Lintel.Crds.Manifests;
using static Lintel.Cli.Importing.ImportedManifests;

namespace Lintel.Cli.Importing;

/// <summary>Options that name PEM files, as Secrets with the files' contents.</summary>
internal sealed class TlsImport(Settings options, ImportedManifests made, ImportNotes notes)
{
    public JsonObject? Spec(string server, string[] authority, string[] certificate, string[] key, bool? insecure)
    {
        var trusted = insecure == true ? null : Read(options.Take(authority), "caSecretRef");
        var (shown, keyFile) = (options.Take(certificate), options.Take(key));
        var (chain, secret) = (Read(shown, "clientCertificateSecretRef"), Read(keyFile, "clientCertificateSecretRef"));
        return Fields(
            ("caSecretRef", trusted is null ? null : made.AddSecret($"{server}-ca", [("ca.crt", trusted)])),
            // With no key file, the certificate's file holds the key too.
            ("clientCertificateSecretRef", chain is null || (keyFile is not null && secret is null)
                ? null
                : made.AddSecret($"{server}-client", [("tls.crt", chain), ("tls.key", secret ?? chain)])),
            ("insecure", insecure == true ? true : null));
    }

    private string? Read(Setting? file, string field)
    {
        try
        {
            // A file from elsewhere must not be able to copy just any file of this machine into a Secret.
            return file is null ? null : TextFile.Read(file.Value) is var text && text.Contains("-----BEGIN ") ? text : throw new ManifestException("it is not PEM");
        }
        catch (ManifestException e)
        {
            notes.LeftOut(file!, $"{e.Message}; put the file in a Secret and name that in tls.{field}");
            return null;
        }
    }
}
