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
    // A request in the binary protocol is a header of 24 bytes, which begins with a magic byte and the opcode.
    private const int BinaryHeaderLength = 24;
    private const byte BinaryRequestMagic = 0x80;
    private const byte BinaryResponseMagic = 0x81;
    private const byte BinaryVersionOpcode = 0x0b;

    private static readonly TimeSpan SlowHandshake = TimeSpan.FromSeconds(1);

    private readonly byte[]? login = secrets.Find(spec.CredentialsSecretRef) is { } secret
        ? MemcachedSpec.ReadLogin(secret)
        : null;

    public Func<string, CancellationToken, Task<IPAddress[]>> Resolve { get; init; } = Dns.GetHostAddressesAsync;

    public async Task<MemcachedConnection> DialAsync(HostPort address, IPAddress ip, CancellationToken cancel)
    {
        var stream = await OpenAsync(address, ip, cancel);
        try
        {
            var connection = new MemcachedConnection(stream, clock);
            var handshake = HandshakeAsync(connection, cancel);
            if (await IsSlowAsync(handshake) && await AnswersInBinaryAsync(address, ip, cancel))
            {
                await RefuseIfStillSilentAsync(handshake);
            }

            await handshake;
            if (spec is CounterMemcachedSpec)
            {
                await RequireCompareAndSwapAsync(connection, cancel);
            }

            return connection;
        }
        catch
        {
            await stream.DisposeAsync();
            throw;
        }
    }

    /// <summary>
    /// With SASL on, memcached speaks only its binary protocol, and to a text command it is as silent as a frozen one.
    /// </summary>
    private async Task<bool> AnswersInBinaryAsync(HostPort address, IPAddress ip, CancellationToken cancel)
    {
        var request = new byte[BinaryHeaderLength];
        request[0] = BinaryRequestMagic;
        request[1] = BinaryVersionOpcode;
        var response = new byte[1];

        await using var stream = await OpenAsync(address, ip, cancel);
        await stream.WriteAsync(request, cancel);
        await stream.ReadAtLeastAsync(response, minimumBytes: 1, throwOnEndOfStream: false, cancel);
        return response[0] == BinaryResponseMagic;
    }

    // A server that has just come out of a stall answers in both protocols.
    private async Task RefuseIfStillSilentAsync(Task handshake)
    {
        if (await IsSlowAsync(handshake))
        {
            throw new MemcachedException(
                "it speaks only the binary protocol, as it does with SASL (-S), which Lintel does not; "
                    + "run it with --auth-file instead"
            );
        }
    }

    private async Task<bool> IsSlowAsync(Task handshake)
    {
        await handshake.WaitAsync(SlowHandshake, clock).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return !handshake.IsCompleted;
    }

    // A proxy in front of memcached may not answer `stats settings`, but a CAS id of 0 tells as much.
    private static async Task RequireCompareAndSwapAsync(MemcachedConnection connection, CancellationToken cancel)
    {
        var key = $"lintel:probe:{Guid.NewGuid():N}";
        await connection.SendAsync(MemcachedCommand.Set(key, [], TimeSpan.FromSeconds(1))).WaitAsync(cancel);
        var read = await connection.SendAsync(MemcachedCommand.Get(key)).WaitAsync(cancel);
        if (read is { Kind: ResponseKind.Value, Number: 0 })
        {
            throw new MemcachedException("it has compare-and-swap turned off, which counters need; run it without -C");
        }
    }

    private async Task<Stream> OpenAsync(HostPort address, IPAddress ip, CancellationToken cancel)
    {
        var socket = await Dialer.ConnectAsync(new IPEndPoint(ip, address.Port), null, cancel);
        var plain = new NetworkStream(socket, ownsSocket: true);
        if (spec.Tls is null)
        {
            return plain;
        }

        var secured = new SslStream(plain);
        try
        {
            var tls = spec.Tls.ToOptions(secrets);
            tls.TargetHost = address.Host;
            await secured.AuthenticateAsClientAsync(tls, cancel);
            return secured;
        }
        catch
        {
            await secured.DisposeAsync();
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
