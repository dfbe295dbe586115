using Lintel.Crds.Resources;
using Lintel.Keystone;
using Lintel.Keystone.Http;
using Lintel.Operator.Kube;
using Lintel.Operator.Rendering;

namespace Lintel.Operator.Mirroring;

/// <summary>
/// One session for each auth config, kept until that or its Secrets change. A session paces its own logins, so no number of mirrors
/// and reconciles makes a wrong password be tried more often.
/// </summary>
internal sealed class KeystoneSessions(TimeProvider time) : IDisposable
{
    private readonly Lock gate = new();
    private readonly Dictionary<ObjectKey, (string Rendered, KeystoneConnection Connection, KeystoneSession? Session)> open = [];

    /// <returns>Null if the auth config has no credentials.</returns>
    public KeystoneSession? For(ObjectKey authConfig, Resolved resolved)
    {
        lock (gate)
        {
            if (open.TryGetValue(authConfig, out var known) && known.Rendered == resolved.Rendered)
                return known.Session;
            Close(authConfig);
            var (connection, session) = ((KeystoneAuthConfigSpec)resolved.Spec).Keystone.Connect(resolved.Secrets, time);
            open[authConfig] = (resolved.Rendered, connection, session);
            return session;
        }
    }

    public void Close(ObjectKey authConfig)
    {
        lock (gate)
        {
            if (open.Remove(authConfig, out var closed))
                closed.Connection.Dispose();
        }
    }

    public void Dispose()
    {
        lock (gate)
            open.Keys.ToList().ForEach(Close);
    }
}
