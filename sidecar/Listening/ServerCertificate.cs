using System.Net.Security;
using Lintel.Crds.Manifests;
using Lintel.Keystone.Http;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Listening;

/// <summary>
/// The certificate that the sidecar serves. A renewal applies to new connections; if it is invalid, the previous
/// certificate stays in use.
/// </summary>
internal sealed class ServerCertificate : IAsyncDisposable
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(1);

    private readonly string certificateFile;
    private readonly string keyFile;
    private readonly Repeater polling;
    private (string Certificate, string Key) lastRead;
    private volatile SslStreamCertificateContext? current;

    /// <exception cref="ManifestException">The files are not a certificate and its key.</exception>
    public ServerCertificate(string certificateFile, string keyFile, SidecarContext context)
    {
        this.certificateFile = certificateFile;
        this.keyFile = keyFile;
        Load();
        var throttle = new LogThrottle(context.Clock);
        polling = new Repeater(PollInterval, context, _ =>
        {
            Reload(context.Log, throttle);
            return Task.CompletedTask;
        });
    }

    public SslServerAuthenticationOptions ForConnection() =>
        new() { ServerCertificateContext = current, ApplicationProtocols = [SslApplicationProtocol.Http11] };

    public ValueTask DisposeAsync() => polling.DisposeAsync();

    private void Reload(ILogger log, LogThrottle throttle)
    {
        try
        {
            Load();
        }
        catch (ManifestException e)
        {
            if (throttle.Allows())
            {
                log.CertificateRefused(e.Message);
            }
        }
    }

    private void Load()
    {
        var files = (Certificate: TextFile.Read(certificateFile), Key: TextFile.Read(keyFile));
        if (files == lastRead)
        {
            return;
        }

        lastRead = files;
        try
        {
            current = Pem.ReadIdentity(files.Certificate, files.Key);
        }
        catch (FormatException e)
        {
            throw new ManifestException($"{certificateFile} and {keyFile}: {e.Message}");
        }
    }
}
