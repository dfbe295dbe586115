using System.Net;
using Lintel.Sidecar.Requests;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Lintel.Cli.Explaining;

/// <summary>A request that comes over no connection.</summary>
internal sealed record TrialRequest(string Method, string Target, IHeaderDictionary Headers, IPAddress Client)
    : IPersistentStateFeature
{
    public IDictionary<object, object?> State { get; } = new Dictionary<object, object?>();

    public Exchange Begin()
    {
        var http = new DefaultHttpContext { Connection = { RemoteIpAddress = Client } };
        http.Features.Set<IHttpRequestFeature>(
            new HttpRequestFeature
            {
                Method = Method,
                RawTarget = Target,
                Headers = Headers,
            }
        );
        http.Features.Set<IPersistentStateFeature>(this);
        return Exchange.Begin(http);
    }
}
