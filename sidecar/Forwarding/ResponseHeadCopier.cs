using Lintel.Sidecar.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Extensions.Primitives;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Copies the upstream's status and headers to the client's response, and sets its framing.</summary>
internal static class ResponseHeadCopier
{
    /// <returns>The number of headers that were dropped because they are not valid HTTP.</returns>
    public static int Copy(ResponseHead head, HttpContext http)
    {
        var response = http.Response;
        response.StatusCode = head.Status;
        if (head.Reason != ReasonPhrases.GetReasonPhrase(head.Status))
        {
            http.Features.GetRequiredFeature<IHttpResponseFeature>().ReasonPhrase = head.Reason;
        }

        var headers = response.Headers;
        SetFraming(head, http.Request, headers);
        var dropped = 0;
        foreach (var header in head.Headers)
        {
            if (!header.IsWellFormed)
            {
                dropped++;
            }
            else if (!IsHopByHop(header.Name, head))
            {
                headers[header.Name] = StringValues.Concat(headers[header.Name], header.Value);
            }
        }

        return dropped;
    }

    /// <summary>
    /// Whether the client gets the body in chunks. An HTTP/1.0 client gets it until the connection closes.
    /// </summary>
    public static bool SendsChunks(ResponseHead head, HttpRequest request)
    {
        var isLengthUnknown = head.Framing is BodyFraming.Chunked or BodyFraming.UntilClose;
        return isLengthUnknown && !HttpProtocol.IsHttp10(request.Protocol);
    }

    private static bool IsHopByHop(string name, ResponseHead head) =>
        HopHeaders.Response.Contains(name) || HttpSyntax.ListContains(head.ConnectionOptions, name);

    private static void SetFraming(ResponseHead head, HttpRequest request, IHeaderDictionary headers)
    {
        if (head.Status == StatusCodes.Status101SwitchingProtocols)
        {
            headers.Upgrade = "websocket";
        }
        else if (SendsChunks(head, request))
        {
            // With this set Kestrel leaves the chunking to its caller, which is the only way to send trailers.
            headers.TransferEncoding = "chunked";
        }
        else if (head.Status is not (StatusCodes.Status204NoContent or StatusCodes.Status205ResetContent))
        {
            headers.ContentLength = head.ContentLength;
        }
    }
}
