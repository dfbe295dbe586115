using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Lintel.Sidecar.Forwarding;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.WebUtilities;

namespace Lintel.Sidecar.Requests;

/// <summary>The one place where a refusal becomes a reply.</summary>
internal static class Refusals
{
    private const int ClientClosedRequest = 499;

    public static (int Status, string Message) Describe(Outcome outcome, string? detail) =>
        outcome switch
        {
            // One text for every cause, so that a caller cannot tell a stolen token's state from a made-up one's.
            Outcome.NoToken
            or Outcome.InvalidToken
            or Outcome.InvalidServiceToken
            or Outcome.EndpointDenied
            or Outcome.AccessRuleDenied => (401, "The request you have made requires authentication."),
            Outcome.RouteDenied => (403, "The policy does not allow this request."),
            Outcome.TooManyFailures => (429, "Too many invalid tokens have come from this address."),
            Outcome.KeystoneUnavailable => (503, "The Keystone service is temporarily unavailable."),
            Outcome.NotReady => (503, "Lintel has no configuration yet."),
            Outcome.BadTarget => (
                400,
                "The request target must be a path, with no fragment or control character, that can be read in few ways."
            ),
            Outcome.BadHeader => (
                400,
                "A header's name must be an HTTP token, and its value may hold no control character."
            ),
            Outcome.BadFraming => (
                400,
                "The body's chunks are malformed, its trailers are malformed or over 4 KiB, or it is chunked in HTTP/1.0."
            ),
            Outcome.UnsupportedTransferCoding => (501, "The only Transfer-Encoding that Lintel passes is chunked."),
            Outcome.UnsupportedMethod => (501, "Lintel does not pass CONNECT."),
            Outcome.Overloaded => (503, "Lintel has no room for another request at the moment."),
            Outcome.RateLimited => (429, $"The rate limit {detail} is used up."),
            Outcome.Blocked => (403, $"The rate limit {detail} blocks this caller."),
            Outcome.SwiftRateLimited => (498, "Slow down"),
            Outcome.SwiftBlacklisted => (497, "Your account has been blacklisted"),
            Outcome.StoreUnavailable => (503, $"The rate limit {detail} cannot be counted at the moment."),
            Outcome.UpstreamUnreachable => (502, $"Lintel cannot connect to the app at {detail}."),
            Outcome.UpstreamBroke => (502, $"The app at {detail} gave no valid reply."),
            Outcome.UpstreamTimeout => (504, $"The app at {detail} did not answer in time."),
            Outcome.ClientGone => (ClientClosedRequest, "The client hung up, or broke off its request."),
            _ => throw new ArgumentOutOfRangeException(nameof(outcome), outcome, "The app gives this reply."),
        };

    public static async ValueTask WriteAsync(Exchange exchange, Outcome outcome)
    {
        var response = exchange.Http.Response;
        if (response.HasStarted)
        {
            return;
        }

        var (status, message) = Describe(outcome, exchange.State.Detail);
        response.StatusCode = status;
        if (status == 401)
        {
            response.Headers.WWWAuthenticate = exchange.State.Pipeline?.Challenge;
        }

        if (outcome == Outcome.Overloaded)
        {
            response.Headers.RetryAfter = "1";
        }
        else if (exchange.State.RetryAfter is { } wait && status != 401)
        {
            response.Headers.RetryAfter = Math.Max(1, (long)Math.Ceiling(wait.TotalSeconds))
                .ToString(CultureInfo.InvariantCulture);
        }

        if (IsMalformed(outcome) || RequestCheck.AwaitsContinue(exchange.Http.Request))
        {
            response.Headers.Connection = "close";
        }

        exchange.State.AddResponseHeaders(response.Headers);

        var swiftsReason = outcome switch
        {
            Outcome.SwiftRateLimited => "Rate Limited",
            Outcome.SwiftBlacklisted => "Blacklisted",
            _ => null,
        };
        exchange.Http.Features.GetRequiredFeature<IHttpResponseFeature>().ReasonPhrase = swiftsReason;
        var body = Encoding.UTF8.GetBytes(swiftsReason is null ? ErrorJson(status, message) : message);
        response.ContentType = swiftsReason is null ? "application/json" : "text/html; charset=UTF-8";
        response.ContentLength = body.Length;
        await response.BodyWriter.WriteAsync(body);
    }

    // Laid out byte for byte as keystonemiddleware's, which a JSON writer would not do.
    public static string ErrorJson(int status, string message)
    {
        var text = JsonEncodedText.Encode(message, JavaScriptEncoder.UnsafeRelaxedJsonEscaping);
        return $$$"""{"error": {"code": {{{status}}}, "title": "{{{ReasonPhrases.GetReasonPhrase(status)}}}", "message": "{{{text}}}"}}""";
    }

    // Whoever sent such a request may take it to end elsewhere than Kestrel does.
    private static bool IsMalformed(Outcome outcome) =>
        outcome
            is Outcome.BadHeader
                or Outcome.BadFraming
                or Outcome.UnsupportedTransferCoding
                or Outcome.UnsupportedMethod;
}
