using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Memcached;

/// <summary>Opens a connection that is ready for commands: TCP, then TLS and the login where there are any.</summary>
internal sealed class MemcachedDialer(MemcachedSpec spec, SecretLookup secrets, TimeProvider clock)
{
    private readonly byte[]? login = secrets.Find(spec.CredentialsSecretRef) is { } secret
        ? MemcachedSpec.ReadLogin(secret)
        : null;

    public Func<string, CancellationToken, Task<IPAddress[]>> Resolve { get; init; } = Dns.GetHostAddressesAsync;

    public async Task<MemcachedConnection> DialAsync(HostPort address, IPAddress at, CancellationToken cancel)
    {
        var socket = await Dialer.ConnectAsync(new IPEndPoint(at, address.Port), null, cancel);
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
            // The kernel accepts connections for a frozen server too. And one that wants no login would store the password as a value.
            var greeting = await connection.SendAsync(MemcachedCommand.Version).WaitAsync(cancel);
            if (greeting?.Kind == ResponseKind.Error && login is not null)
            {
                greeting = await connection
                    .SendAsync(MemcachedCommand.Set("login", login, TimeSpan.Zero))
                    .WaitAsync(cancel);
            }

            if (greeting?.Kind is not (ResponseKind.Version or ResponseKind.Stored))
            {
                throw new MemcachedException(
                    "it refuses the login, or does not answer as memcached does; check credentialsSecretRef and tls"
                );
            }

            return connection;
        }
        catch
        {
            await stream.DisposeAsync();
            throw;
        }
    }
}
