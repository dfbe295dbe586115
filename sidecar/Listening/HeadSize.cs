using Microsoft.AspNetCore.Http.Features;

namespace Lintel.Sidecar.Listening;

/// <summary>Estimates the memory that Kestrel's parsed form of one connection's requests takes.</summary>
internal struct HeadSize
{
    /// <summary>What any connection's cost allows for between requests.</summary>
    public const int SmallBytes = 3 << 10;

    // The longest trailers that ClientReader can let in, as strings and table entries.
    private const int TrailerBytes = 64 << 10;
    private const int StringBytes = 48;
    private const int EntryBytes = 48;

    private long textBytes;
    private int maxFields;
    private int maxTrailers;
    private bool isChunked;

    /// <summary>While the request is in progress.</summary>
    public long InProgress { get; private set; }

    /// <summary>Between requests. Kestrel keeps the strings in case they come again, and never shrinks its tables.</summary>
    public readonly long Retained => textBytes + ((maxFields + maxTrailers) * EntryBytes);

    /// <param name="length">The head's, as it was sent.</param>
    public void BeginRequest(HttpContext http, long length)
    {
        var headers = http.Request.Headers;
        isChunked = headers.TransferEncoding.Count > 0;
        // Kestrel and the steps each keep a decoded copy of the path.
        var copies = 2 * http.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget.Length;
        textBytes = sizeof(char) * (length + copies);
        InProgress = textBytes + (headers.Count * (StringBytes + EntryBytes)) + (isChunked ? TrailerBytes : 0);
        maxFields = Math.Max(maxFields, headers.Count);
    }

    public void EndRequest(HttpContext http)
    {
        maxFields = Math.Max(maxFields, http.Response.Headers.Count);
        if (isChunked)
        {
            // Kestrel goes on to parse trailers that have not come yet.
            var sent = http.Features.GetRequiredFeature<IHttpRequestTrailersFeature>();
            maxTrailers = Math.Max(maxTrailers, sent.Available ? sent.Trailers.Count : HttpServer.MaxHeaders);
        }
    }
}
