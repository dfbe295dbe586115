using System.Net;
using Lintel.Sidecar.Requests;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Lintel.Cli.Explaining;

/// <summary>A request that is built from the command line, and arrives on no connection.</summary>
internal sealed record SimulatedRequest(string Method, string Target, IHeaderDictionary Headers, IPAddress ClientIp)
    : IPersistentStateFeature
{
    /// <summary>The per-connection state that Kestrel would provide, and that the sidecar expects.</summary>
    public IDictionary<object, object?> State { get; } = new Dictionary<object, object?>();

    public Exchange BeginExchange()
    {
        var request = new HttpRequestFeature
        {
            Method = Method,
            RawTarget = Target,
            Headers = Headers,
        };
        var http = new DefaultHttpContext { Connection = { RemoteIpAddress = ClientIp } };
        http.Features.Set<IHttpRequestFeature>(request);
        http.Features.Set<IPersistentStateFeature>(this);
        return Exchange.Begin(http);
    }
}
