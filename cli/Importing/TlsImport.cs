using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Lintel.Crds.Manifests;
using static Lintel.Cli.Importing.ImportedManifests;

namespace Lintel.Cli.Importing;

/// <summary>Options that name PEM files, as Secrets with the files' contents.</summary>
internal sealed partial class TlsImport(Settings options, ImportedManifests made, ImportNotes notes)
{
    private const string ClientMend = "put the file in a Secret and name that in tls.clientCertificateSecretRef";

    public JsonObject? Spec(string server, string[] authority, string[] certificate, string[] key, bool? insecure)
    {
        var caFile = insecure == true ? null : options.Take(authority);
        var caSecret = made.SecretName($"{server}-ca");
        var trusted = Read(caFile, withKeys: false, $"create the Secret {caSecret}, with the certificates as ca.crt");
        var shown = options.Take(certificate);
        var keyFile = options.Take(key);
        var chain = Read(shown, withKeys: true, ClientMend);
        var secret = Read(keyFile, withKeys: true, ClientMend);
        return Fields(
            // With no reference, every public authority would be trusted in place of the one that could not be read.
            (
                "caSecretRef",
                caFile is null ? null
                : trusted is null ? Fields(("name", caSecret))
                : made.AddSecret($"{server}-ca", [("ca.crt", trusted)])
            ),
            // With no key file, the certificate's file holds the key too.
            (
                "clientCertificateSecretRef",
                chain is null || (keyFile is not null && secret is null)
                    ? null
                    : made.AddSecret($"{server}-client", [("tls.crt", chain), ("tls.key", secret ?? chain)])
            ),
            ("insecure", insecure == true ? true : null)
        );
    }

    // A pipe or a terminal has no length, and reading it would wait for ever.
    private static string TextOf(string path) =>
        File.Exists(path)
        && (File.ResolveLinkTarget(path, true) as FileInfo ?? new(path)) is { Exists: true, Length: 0 }
            ? ""
            : TextFile.Read(path);

    private string? Read(Setting? file, bool withKeys, string fix)
    {
        if (file is null)
        {
            return null;
        }

        try
        {
            // A file from elsewhere must not be able to copy just any file of this machine, and a CA's Secret is shared as public.
            var blocks = PemBlock()
                .Matches(TextOf(file.Value))
                .Where(block => withKeys || block.Groups[1].Value == "CERTIFICATE")
                .ToList();
            if (blocks.Count == 0)
            {
                throw new ManifestException("it is not PEM");
            }

            var holdsKey = blocks.Exists(block => block.Groups[1].Value.EndsWith("KEY", StringComparison.Ordinal));
            notes.Note(
                $"{file.Place}: {file.Name}: {(holdsKey ? "the private key " : "")}{file.Value} is copied into a Secret"
            );
            return string.Concat(blocks.Select(block => $"{block.Value}\n"));
        }
        catch (Exception e) when (e is ManifestException or IOException)
        {
            notes.LeftOut(file, $"{e.Message}; {fix}");
            return null;
        }
    }

    [GeneratedRegex("-----BEGIN ([A-Z ]+)-----[^-]*-----END [A-Z ]+-----")]
    private static partial Regex PemBlock();
}
