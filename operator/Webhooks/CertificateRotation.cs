using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Lintel.Operator.Webhooks;

/// <summary>
/// The files of the webhook's certificate Secret. Each certificate is self-signed. A new one is trusted for a while
/// before it is served, and the old one until it expires, so the API server and the operator never have to switch at
/// the same moment.
/// </summary>
internal static class CertificateRotation
{
    private const string Serving = "serving.pem";
    private const string Next = "next.pem";
    private const string Previous = "previous.pem";
    private static readonly TimeSpan Validity = TimeSpan.FromDays(365);
    private static readonly TimeSpan RenewBefore = TimeSpan.FromDays(90);
    private static readonly TimeSpan Overlap = TimeSpan.FromDays(1);
    private static readonly TimeSpan ClockSkew = TimeSpan.FromHours(1);

    /// <summary>What the Secret should hold now, given what it holds.</summary>
    public static Dictionary<string, string> Advance(Dictionary<string, string> files, string host, DateTimeOffset now)
    {
        var usable = files
            .Where(file => file.Key is Serving or Next or Previous)
            .Where(file => IsUsable(file.Value, host, now))
            .ToDictionary();

        // The next certificate takes over once it has been trusted for long enough, or at once if none is being served.
        if (usable.TryGetValue(Next, out var next) && (!usable.ContainsKey(Serving) || IssuedAt(next) + Overlap <= now))
        {
            if (usable.TryGetValue(Serving, out var retired))
            {
                usable[Previous] = retired;
            }

            usable[Serving] = next;
            usable.Remove(Next);
        }

        if (!usable.TryGetValue(Serving, out var serving))
        {
            usable[Serving] = Issue(host, now);
        }
        else if (Expiry(serving) - RenewBefore <= now && !usable.ContainsKey(Next))
        {
            usable[Next] = Issue(host, now);
        }

        return usable;
    }

    public static X509Certificate2 ServingCertificate(Dictionary<string, string> files) =>
        X509Certificate2.CreateFromPem(files[Serving], files[Serving]);

    /// <summary>The certificates that the API server should trust, without their keys.</summary>
    public static string Bundle(Dictionary<string, string> files)
    {
        var ordered = files.OrderBy(file => file.Key, StringComparer.Ordinal);
        return string.Concat(ordered.Select(file => WithoutKey(file.Value)));
    }

    private static string WithoutKey(string pem)
    {
        using var certificate = X509Certificate2.CreateFromPem(pem);
        return certificate.ExportCertificatePem() + "\n";
    }

    private static DateTimeOffset IssuedAt(string pem) => Expiry(pem) - Validity;

    private static DateTimeOffset Expiry(string pem)
    {
        using var certificate = X509Certificate2.CreateFromPem(pem);
        return certificate.NotAfter;
    }

    private static bool IsUsable(string pem, string host, DateTimeOffset now)
    {
        try
        {
            using var certificate = X509Certificate2.CreateFromPem(pem, pem);
            return certificate.MatchesHostname(host) && now < certificate.NotAfter;
        }
        catch (Exception fault) when (fault is CryptographicException or ArgumentException)
        {
            return false;
        }
    }

    private static string Issue(string host, DateTimeOffset now)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest(
            $"CN=lintel-webhook-{now.ToUnixTimeSeconds()}",
            key,
            HashAlgorithmName.SHA256
        );
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName(host);
        request.CertificateExtensions.Add(names.Build());
        var constraints = new X509BasicConstraintsExtension(
            certificateAuthority: true,
            hasPathLengthConstraint: true,
            pathLengthConstraint: 0,
            critical: true
        );
        request.CertificateExtensions.Add(constraints);
        using var certificate = request.CreateSelfSigned(now - ClockSkew, now + Validity);
        return $"{certificate.ExportCertificatePem()}\n{key.ExportPkcs8PrivateKeyPem()}\n";
    }
}
