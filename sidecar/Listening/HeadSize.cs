using Microsoft.AspNetCore.Http.Features;

namespace Lintel.Sidecar.Listening;

/// <summary>Estimates the memory that Kestrel uses for the parsed heads of one connection's requests.</summary>
internal struct HeadSize
{
    /// <summary>The retained memory that every connection's base cost includes.</summary>
    public const int BaseBytes = 3 << 10;

    // The longest trailers that ClientReader can let in, as strings and table entries.
    private const int TrailerBytes = 64 << 10;

    // The overhead of a string object.
    private const int StringBytes = 48;

    // One entry of a header table.
    private const int EntryBytes = 48;

    private long textBytes;
    private int maxFields;
    private int maxTrailers;
    private bool isChunked;

    /// <summary>The bytes used while the request is in progress.</summary>
    public long InProgress { get; private set; }

    /// <summary>
    /// The bytes used between requests. Kestrel caches the strings for reuse, and never shrinks its tables.
    /// </summary>
    public readonly long Retained => textBytes + ((maxFields + maxTrailers) * EntryBytes);

    /// <param name="length">The head's length on the wire.</param>
    public void BeginRequest(HttpContext http, long length)
    {
        var headers = http.Request.Headers;
        isChunked = headers.TransferEncoding.Count > 0;
        // Kestrel and the steps each keep a decoded copy of the path.
        var pathCopiesLength = 2 * http.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget.Length;
        textBytes = sizeof(char) * (length + pathCopiesLength);
        var headerBytes = headers.Count * (StringBytes + EntryBytes);
        var trailerBytes = isChunked ? TrailerBytes : 0;
        InProgress = textBytes + headerBytes + trailerBytes;
        maxFields = Math.Max(maxFields, headers.Count);
    }

    public void EndRequest(HttpContext http)
    {
        maxFields = Math.Max(maxFields, http.Response.Headers.Count);
        if (isChunked)
        {
            // Kestrel will still parse trailers that have not arrived yet, so assume the maximum for those.
            var sent = http.Features.GetRequiredFeature<IHttpRequestTrailersFeature>();
            var trailerCount = sent.Available ? sent.Trailers.Count : HttpServer.MaxHeaders;
            maxTrailers = Math.Max(maxTrailers, trailerCount);
        }
    }
}
