using System.Collections.Concurrent;
using Lintel.Keystone;
using Lintel.Keystone.Catalog;
using Lintel.Keystone.Discovery;
using Lintel.Keystone.Http;

namespace Lintel.Operator.Probing;

/// <summary>The calls that an auth config's mirrors make to servers other than Keystone.</summary>
internal sealed class ServiceCalls(KeystoneConnection http, KeystoneSession? session) : IDisposable
{
    private const int MaxSources = 16;

    private readonly ConcurrentDictionary<string, ServiceTypesSource> sources = [];

    /// <summary>A discovery for one refresh, during which endpoints with the same root share a response.</summary>
    public VersionDiscovery NewDiscovery() => new(http, session, TimeSpan.MaxValue);

    public ServiceTypesSource TypesFrom(Uri? url)
    {
        if (sources.Count > MaxSources)
        {
            sources.Clear();
        }

        return sources.GetOrAdd(url?.AbsoluteUri ?? "", _ => new(http, url));
    }

    public void Dispose() => http.Dispose();
}
