using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Forwarding;

internal enum UpstreamReuse
{
    Safe,
    Always,
    Never,
}

/// <summary>Which requests may share a connection. docs/security.md says what each mode guarantees.</summary>
internal static class ReuseRules
{
    public static bool MayTakePooled(this UpstreamReuse mode, RequestShape request) =>
        mode switch
        {
            _ when request.IsWebSocket => false,
            UpstreamReuse.Safe => request.IsSafe,
            // Even a careful app may leave the body of any other method unread.
            UpstreamReuse.Always => !request.HasBody || request.Method is "POST" or "PUT" or "PATCH",
            _ => false,
        };

    /// <summary>When it may not, the request says Connection: close.</summary>
    public static bool MayKeepAfter(this UpstreamReuse mode, RequestShape request) =>
        mode.MayTakePooled(request) && (mode == UpstreamReuse.Always || request.Method == "GET");

    public static bool MayKeepAfter(this UpstreamReuse mode, ResponseHead response)
    {
        if (!response.KeepsAlive || response.Status == StatusCodes.Status205ResetContent)
        {
            return false;
        }

        // Apps do send bodies after 204 and 304, and the next caller would get one as its response.
        return response.Framing switch
        {
            BodyFraming.Length or BodyFraming.Chunked => true,
            BodyFraming.None => mode == UpstreamReuse.Always,
            _ => false,
        };
    }
}
