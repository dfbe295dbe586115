namespace Lintel.Sidecar.Forwarding;

/// <summary>How the end of a response's body is marked.</summary>
internal enum BodyFraming
{
    /// <summary>The request's method or the status allows no body, whatever the headers say.</summary>
    None,
    Length,
    Chunked,
    UntilClose,
}

/// <summary>A response's status line and headers, and what they say of its body and its connection.</summary>
internal sealed record ResponseHead(int Status, string Reason, List<Field> Headers)
{
    public required BodyFraming Framing { get; init; }

    /// <summary>After a HEAD or with a 304, it is the length of a body that is not sent.</summary>
    public required long? ContentLength { get; init; }

    /// <summary>The values of every Connection header, as one comma-separated list.</summary>
    public required string ConnectionOptions { get; init; }

    public required bool KeepsAlive { get; init; }

    /// <summary>Whether another response to the same request follows it.</summary>
    public bool IsInterim => Status is < 200 and not StatusCodes.Status101SwitchingProtocols;

    public bool SwitchesToWebSocket =>
        Status == StatusCodes.Status101SwitchingProtocols
        && "websocket".Equals(ResponseParser.CombinedValue(Headers, "Upgrade"), StringComparison.OrdinalIgnoreCase);
}
