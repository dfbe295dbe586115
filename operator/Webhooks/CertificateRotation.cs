using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Lintel.Operator.Webhooks;

/// <summary>
/// The files of the webhook's certificate Secret. Each certificate is its own authority. A successor is trusted for a while before
/// it serves, and its predecessor until it expires, so the API server and the operator never have to switch at the same moment.
/// </summary>
internal static class CertificateRotation
{
    private const string Serving = "serving.pem";
    private const string Next = "next.pem";
    private const string Previous = "previous.pem";
    private static readonly TimeSpan Life = TimeSpan.FromDays(365);
    private static readonly TimeSpan RenewAhead = TimeSpan.FromDays(90);
    private static readonly TimeSpan Overlap = TimeSpan.FromDays(1);
    private static readonly TimeSpan ClockSkew = TimeSpan.FromHours(1);

    /// <summary>What the Secret should hold now, given what it holds.</summary>
    public static Dictionary<string, string> Advance(Dictionary<string, string> files, string host, DateTimeOffset now)
    {
        var kept = files
            .Where(file => file.Key is Serving or Next or Previous && IsUsable(file.Value, host, now))
            .ToDictionary();
        if (
            kept.TryGetValue(Next, out var next) && (!kept.ContainsKey(Serving) || Expiry(next) - Life + Overlap <= now)
        )
        {
            if (kept.TryGetValue(Serving, out var retired))
            {
                kept[Previous] = retired;
            }

            kept[Serving] = next;
            kept.Remove(Next);
        }

        if (!kept.TryGetValue(Serving, out var serving))
        {
            kept[Serving] = Issue(host, now);
        }
        else if (Expiry(serving) - RenewAhead <= now && !kept.ContainsKey(Next))
        {
            kept[Next] = Issue(host, now);
        }

        return kept;
    }

    public static X509Certificate2 ServingCertificate(Dictionary<string, string> files) =>
        X509Certificate2.CreateFromPem(files[Serving], files[Serving]);

    /// <summary>The certificates that the API server should trust, without their keys.</summary>
    public static string Bundle(Dictionary<string, string> files) =>
        string.Concat(
            files
                .OrderBy(file => file.Key, StringComparer.Ordinal)
                .Select(file =>
                {
                    using var certificate = X509Certificate2.CreateFromPem(file.Value);
                    return certificate.ExportCertificatePem() + "\n";
                })
        );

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
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(true, true, 0, critical: true));
        using var certificate = request.CreateSelfSigned(now - ClockSkew, now + Life);
        return $"{certificate.ExportCertificatePem()}\n{key.ExportPkcs8PrivateKeyPem()}\n";
    }
}
