using Lintel.Keystone;
using Lintel.Keystone.Http;

namespace Lintel.Sidecar.Authentication;

/// <summary>A connection to Keystone and the login on it, kept as one part across configurations.</summary>
internal sealed class KeystoneLink((KeystoneConnection Connection, KeystoneSession? Session) opened) : IDisposable
{
    public KeystoneConnection Connection => opened.Connection;

    public KeystoneSession? Session => opened.Session;

    public void Dispose() => Connection.Dispose();
}
