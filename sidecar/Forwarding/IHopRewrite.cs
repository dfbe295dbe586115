namespace Lintel.Sidecar.Forwarding;

/// <summary>What the hop's user changes in a request. The method and the framing are not among those things.</summary>
internal interface IHopRewrite
{
    /// <summary>The path and the query, in visible ASCII.</summary>
    string Target { get; }

    /// <summary>Null for the upstream's own name.</summary>
    string? Host { get; }

    bool WithholdsHeader(string name);

    /// <summary>Asked of the trailers of the request and of the response.</summary>
    bool WithholdsTrailer(string name);

    void AddHeaders(SendBuffer head);
}
