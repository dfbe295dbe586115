using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Forwarding;

/// <summary>The values of --upstream-reuse.</summary>
internal enum UpstreamReuse
{
    Safe,
    Always,
    Never,
}

/// <summary>Which requests may share a connection. docs/security.md says what each mode guarantees.</summary>
internal static class ReuseRules
{
    /// <summary>Whether the request may be sent on a connection that an earlier request has used.</summary>
    public static bool MayUsePooled(this UpstreamReuse mode, RequestShape request)
    {
        if (request.IsWebSocket)
        {
            return false;
        }

        return mode switch
        {
            UpstreamReuse.Safe => request.IsSafe,
            // Even a careful app may leave the body of any other method unread.
            UpstreamReuse.Always => !request.HasBody || request.Method is "POST" or "PUT" or "PATCH",
            _ => false,
        };
    }

    /// <summary>
    /// Whether the request allows its connection to be reused afterwards. If not, it is sent with Connection: close.
    /// </summary>
    public static bool MayReuseAfter(this UpstreamReuse mode, RequestShape request)
    {
        if (!mode.MayUsePooled(request))
        {
            return false;
        }

        return mode == UpstreamReuse.Always || request.Method == "GET";
    }

    /// <summary>Whether the response allows its connection to be reused afterwards.</summary>
    public static bool MayReuseAfter(this UpstreamReuse mode, ResponseHead response)
    {
        if (!response.KeepsAlive || response.Status == StatusCodes.Status205ResetContent)
        {
            return false;
        }

        return response.Framing switch
        {
            BodyFraming.Length or BodyFraming.Chunked => true,
            // Some apps do send a body after a 204 or a 304, and the next client would get it as its response.
            BodyFraming.None => mode == UpstreamReuse.Always,
            _ => false,
        };
    }
}
