using System.Net;
using Lintel.Sidecar.Authentication;
using Lintel.Sidecar.Hosting;
using Lintel.Sidecar.Paths;
using Lintel.Sidecar.RateLimiting;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Http.Features;

namespace Lintel.Sidecar.Requests;

/// <summary>One request, and what the steps find out about it. An HTTP/1.1 connection has one at a time, and reuses it.</summary>
internal sealed class Exchange
{
    private const int FewBookings = 8;

    private RequestState found;

    private Exchange(IPAddress peer)
    {
        Peer = peer;
        PeerText = Peer.ToString();
    }

    public HttpContext Http { get; private set; } = null!;

    /// <summary>Null for a request that came over no connection, as `explain` makes them.</summary>
    public Client? Client { get; private init; }

    /// <summary>Whether the request may wait for Keystone or for a permit.</summary>
    public bool HasRoomToWait => Client?.HasRoomToWait != false;

    public IPAddress Peer { get; }

    public string PeerText { get; }

    public RequestTarget Target { get; } = new();

    /// <summary>The turns that the request holds while it is being limited.</summary>
    public List<Booking> Bookings { get; } = [];

    public ref RequestState State => ref found;

    public static Exchange Begin(HttpContext http)
    {
        var state = http.Features.GetRequiredFeature<IPersistentStateFeature>().State;
        if (!state.TryGetValue(typeof(Exchange), out var kept))
        {
            state[typeof(Exchange)] = kept = new Exchange(http.Connection.RemoteIpAddress.Unmapped())
            {
                Client = http.Features.Get<Client>(),
            };
        }

        var exchange = (Exchange)kept!;
        // Cleared as one value, so that no field can be forgotten and carry an identity into the next request.
        exchange.Http = http;
        exchange.found = default;
        exchange.Target.Reset(http.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget);
        return exchange;
    }

    /// <summary>An idle connection must not keep much memory, nor an old configuration with its caches.</summary>
    public void End()
    {
        found = default;
        Bookings.Clear();
        Bookings.Capacity = Math.Min(Bookings.Capacity, FewBookings);
    }
}

/// <summary>All that holds for one request only.</summary>
internal struct RequestState
{
    /// <summary>The pipeline that the request began with.</summary>
    public Pipeline? Pipeline;

    /// <summary>Set once the user's token has passed every check.</summary>
    public Identity? User;

    /// <summary>Set once the service token has passed every check.</summary>
    public Identity? Service;

    public bool ServiceIsInvalid;

    /// <summary>The refusal that delayed decision has left to the app.</summary>
    public Outcome? Delayed;

    public bool IsPublic;

    public string? RequestId;

    /// <summary>How long it has waited for turns.</summary>
    public TimeSpan Waited;

    /// <summary>Its tightest limit, and what is left of that.</summary>
    public (QuotaHeaders Headers, long Remaining)? Quota;

    public TimeSpan? RetryAfter;

    /// <summary>Completes the reply's message: the limit's name, or the app's address.</summary>
    public string? Detail;

    /// <summary>Adds what every reply carries, the app's or Lintel's own.</summary>
    public readonly void AddResponseHeaders(IHeaderDictionary headers)
    {
        Quota?.Headers.AddTo(headers, Quota.Value.Remaining);
        if (RequestId is not null)
        {
            headers[Telemetry.AccessLog.Header] = RequestId;
        }
    }
}
