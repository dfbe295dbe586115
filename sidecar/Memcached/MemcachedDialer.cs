using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Memcached;

/// <summary>Opens a connection that is ready for commands: TCP, then TLS and the login if configured.</summary>
internal sealed class MemcachedDialer(MemcachedSpec spec, SecretLookup secrets, TimeProvider clock)
{
    private readonly byte[]? login = secrets.Find(spec.CredentialsSecretRef) is { } secret
        ? MemcachedSpec.ReadLogin(secret)
        : null;

    public Func<string, CancellationToken, Task<IPAddress[]>> Resolve { get; init; } = Dns.GetHostAddressesAsync;

    public async Task<MemcachedConnection> DialAsync(HostPort address, IPAddress ip, CancellationToken cancel)
    {
        var socket = await Dialer.ConnectAsync(new IPEndPoint(ip, address.Port), null, cancel);
        Stream stream = new NetworkStream(socket, ownsSocket: true);
        try
        {
            if (spec.Tls?.ToOptions(secrets) is { } tls)
            {
                var secured = new SslStream(stream);
                stream = secured;
                tls.TargetHost = address.Host;
                await secured.AuthenticateAsClientAsync(tls, cancel);
            }

            var connection = new MemcachedConnection(stream, clock);
            await HandshakeAsync(connection, cancel);
            return connection;
        }
        catch
        {
            await stream.DisposeAsync();
            throw;
        }
    }

    private async Task HandshakeAsync(MemcachedConnection connection, CancellationToken cancel)
    {
        // The kernel accepts connections even for a frozen server, so only a response shows that it is up.
        var response = await connection.SendAsync(MemcachedCommand.Version).WaitAsync(cancel);

        // A login is a `set`. A server that needs none would store the password, so it is sent only after an error.
        if (response?.Kind == ResponseKind.Error && login is not null)
        {
            var logIn = MemcachedCommand.Set("login", login, TimeSpan.Zero);
            response = await connection.SendAsync(logIn).WaitAsync(cancel);
        }

        if (response?.Kind is not (ResponseKind.Version or ResponseKind.Stored))
        {
            throw new MemcachedException(
                "it refuses the login, or does not answer as memcached does; check credentialsSecretRef and tls"
            );
        }
    }
}
