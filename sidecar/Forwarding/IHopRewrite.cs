namespace Lintel.Sidecar.Forwarding;

/// <summary>The changes to make to a forwarded request. The method and the framing cannot be changed.</summary>
internal interface IHopRewrite
{
    /// <summary>The path and the query, in visible ASCII.</summary>
    string Target { get; }

    /// <summary>The Host header; null to use the upstream's own name.</summary>
    string? Host { get; }

    bool WithholdsHeader(string name);

    /// <summary>Applies to the trailers of both the request and the response.</summary>
    bool WithholdsTrailer(string name);

    void AddHeaders(SendBuffer head);
}
