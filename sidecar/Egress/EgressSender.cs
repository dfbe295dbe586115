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

/// <summary>Sends one of the app's calls, and once more with a new token if the service answers 401. It follows no redirect.</summary>
internal sealed class EgressSender(HttpContext http, EgressLink link, Uri url, bool isForUser, SidecarMetrics metrics)
{
    public const int MaxReplayLength = 1 << 20;

    private byte[]? keptBody;

    /// <exception cref="HopException">The service gave no valid response.</exception>
    public async Task SendAsync(IssuedToken own)
    {
        var canRepeat = await TryKeepBodyAsync();
        IssuedToken? renewed;
        await using (var first = Begin(own))
        {
            var isRefused = await first.SendAsync() == StatusCodes.Status401Unauthorized;
            if (isRefused)
            {
                Discard(own);
            }

            renewed = isRefused && canRepeat ? await RenewAsync(own) : null;
            if (renewed is null)
            {
                await CopyResponseAsync(first);
                return;
            }
        }

        await using var second = Begin(renewed);
        await second.SendAsync();
        await CopyResponseAsync(second);
    }

    private UpstreamCall Begin(IssuedToken own)
    {
        var rewrite = new EgressRewrite(url.PathAndQuery, own, isForUser);
        return new UpstreamCall(link.UpstreamFor(url), http, rewrite)
        {
            Body = keptBody is null ? null : PipeReader.Create(new ReadOnlySequence<byte>(keptBody)),
        };
    }

    private ValueTask CopyResponseAsync(UpstreamCall call)
    {
        metrics.CountDroppedHeaders(call.CopyHead());
        return call.CopyBodyAsync();
    }

    /// <returns>Whether the call can be sent twice.</returns>
    private async Task<bool> TryKeepBodyAsync()
    {
        var shape = RequestShape.Of(http.Request);
        if (!shape.HasBody)
        {
            return true;
        }

        if (shape.ContentLength is not { } length || length > MaxReplayLength || !Client.Of(http).TryReserve(length))
        {
            return false;
        }

        keptBody = new byte[length];
        try
        {
            await http.Request.Body.ReadExactlyAsync(keptBody);
        }
        catch (Exception e) when (HopException.IsDisconnection(e))
        {
            throw HopException.ClientGone();
        }

        // Reading the body has answered it.
        http.Request.Headers.Remove("Expect");
        return true;
    }

    // A login that works once has no other token to get, and the 401 may be meant for the user's.
    private void Discard(IssuedToken refused)
    {
        if (!link.Session.Traits.HasFlag(LoginTraits.SingleUse) && link.Relogins.Allows())
        {
            link.Session.Discard(refused);
        }
    }

    /// <returns>Null when there is no other token to be had.</returns>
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
