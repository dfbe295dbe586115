using System.Buffers;
using System.IO.Pipelines;
using Lintel.Keystone;
using Lintel.Keystone.Logins;
using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Http;
using Lintel.Sidecar.Listening;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Egress;

/// <summary>
/// Sends one of the app's calls, and retries it once with a new token after a 401. It does not follow redirects.
/// </summary>
internal sealed class EgressSender(HttpContext http, EgressLink link, Uri url, bool isForUser, SidecarMetrics metrics)
{
    public const int MaxReplayLength = 1 << 20;

    private byte[]? bufferedBody;

    /// <exception cref="HopException">The service gave no valid response.</exception>
    public async Task SendAsync(IssuedToken ownToken)
    {
        var canRetry = await TryBufferBodyAsync();
        IssuedToken? renewed = null;
        await using (var first = CreateCall(ownToken))
        {
            var status = await first.SendAsync();
            if (status == StatusCodes.Status401Unauthorized)
            {
                Discard(ownToken);
                if (canRetry)
                {
                    renewed = await RenewAsync(ownToken);
                }
            }

            if (renewed is null)
            {
                await CopyResponseAsync(first);
                return;
            }
        }

        await using var second = CreateCall(renewed);
        await second.SendAsync();
        await CopyResponseAsync(second);
    }

    private UpstreamCall CreateCall(IssuedToken ownToken)
    {
        var rewrite = new EgressRewrite(url.PathAndQuery, ownToken, isForUser);
        return new UpstreamCall(link.UpstreamFor(url), http, rewrite)
        {
            Body = bufferedBody is null ? null : PipeReader.Create(new ReadOnlySequence<byte>(bufferedBody)),
        };
    }

    private ValueTask CopyResponseAsync(UpstreamCall call)
    {
        var droppedHeaders = call.CopyHead();
        metrics.CountDroppedHeaders(droppedHeaders);
        return call.CopyBodyAsync();
    }

    /// <summary>Reads the body into memory, if its length is known and it fits.</summary>
    /// <returns>Whether the call can be sent twice.</returns>
    private async Task<bool> TryBufferBodyAsync()
    {
        var shape = RequestShape.Of(http.Request);
        if (!shape.HasBody)
        {
            return true;
        }

        if (shape.ContentLength is not { } length || length > MaxReplayLength)
        {
            return false;
        }

        if (!Client.Of(http).TryReserve(length))
        {
            return false;
        }

        bufferedBody = new byte[length];
        try
        {
            await http.Request.Body.ReadExactlyAsync(bufferedBody);
        }
        catch (Exception e) when (HopException.IsDisconnection(e))
        {
            throw HopException.ClientGone();
        }

        // The body is already here, so there is no reason to wait for the service's 100 Continue.
        http.Request.Headers.Remove("Expect");
        return true;
    }

    // A single-use login keeps its token: it cannot get another, and the 401 may be about the user's token.
    private void Discard(IssuedToken refused)
    {
        if (!link.Session.Traits.HasFlag(LoginTraits.SingleUse) && link.ReloginThrottle.Allows())
        {
            link.Session.Discard(refused);
        }
    }

    /// <returns>Null when no different token is available.</returns>
    private async Task<IssuedToken?> RenewAsync(IssuedToken refused)
    {
        try
        {
            var next = await link.Session.TokenAsync(CancellationToken.None);
            return next.Secret == refused.Secret ? null : next;
        }
        catch (KeystoneException)
        {
            return null;
        }
    }
}
