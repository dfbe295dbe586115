using System.Net;
using Lintel.Keystone.Http;

namespace Lintel.Keystone.Tokens;

public readonly record struct ValidationOptions(bool WithCatalog = false, bool AllowExpired = false);

/// <summary>Asks Keystone about tokens.</summary>
/// <param name="session">The service user; without one, each token asks about itself.</param>
public sealed class TokenValidator(KeystoneConnection keystone, KeystoneSession? session)
{
    private const string UseALogin = "set keystone.credentialsSecretRef";

    /// <returns>Null when Keystone says that the token is not valid.</returns>
    /// <exception cref="KeystoneException">Keystone did not say either way.</exception>
    public async Task<Token?> ValidateAsync(string subject, ValidationOptions options, CancellationToken cancel)
    {
        if (await keystone.IsV2Async(cancel))
        {
            return await ValidateV2Async(subject, cancel);
        }

        string?[] query = [options.WithCatalog ? null : "nocatalog", options.AllowExpired ? "allow_expired=1" : null];
        var url = $"{keystone.V3}/auth/tokens?{string.Join('&', query.OfType<string>())}".TrimEnd('?');
        // Keystone shows a token with access rules only to a caller that promises to enforce them.
        (string, string)[] headers = [("X-Subject-Token", subject), ("OpenStack-Identity-Access-Rules", "1")];
        if (session is null)
        {
            var own = await keystone.GetAsync(url, [("X-Auth-Token", subject), .. headers], cancel);
            return own.IsSuccess ? Read(own, subject) : await JudgeSelfValidationAsync(own, subject, cancel);
        }

        var reply = await session.GetAsync(url, headers, MayBeAboutServiceToken, cancel);
        return reply.IsSuccess ? Read(reply, subject) : JudgeValidation(reply);
    }

    private static bool MayBeAboutServiceToken(KeystoneReply reply) =>
        KeystoneError.In(reply) is { IsTokenNotFound: false, IsPolicyDenial: false };

    private static Token Read(KeystoneReply reply, string subject)
    {
        if (reply.Status is not (HttpStatusCode.OK or HttpStatusCode.NonAuthoritativeInformation))
        {
            throw reply.Unexpected();
        }

        // Every validation has the same URL, so a cache in front of Keystone could answer with another token's owner.
        if (reply.Header("X-Subject-Token") is { } described && described != subject)
        {
            throw new KeystoneException(
                KeystoneFailure.BadReply,
                "Keystone's reply is about another token; turn off any cache in front of Keystone"
            );
        }

        return reply.Read(Token.FromReply);
    }

    /// <exception cref="KeystoneException">The response is anything but a refusal by Keystone.</exception>
    private static KeystoneError RefusalIn(KeystoneReply reply) =>
        reply.Status switch
        {
            HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden or HttpStatusCode.NotFound => KeystoneError.In(
                reply
            ) ?? throw reply.NotKeystones(),
            // Any caller can bring this on, so it must not count as an outage.
            HttpStatusCode.BadRequest or HttpStatusCode.RequestHeaderFieldsTooLarge => throw Forbidden(
                $"Keystone's web server answered {(int)reply.Status}; if the token is long, raise its limit on a header's size"
            ),
            _ => throw reply.Unexpected(),
        };

    // The session has ruled out that the refusal is about its own token.
    private static Token? JudgeValidation(KeystoneReply reply) =>
        RefusalIn(reply).IsPolicyDenial
            ? throw Forbidden("Keystone forbids validating tokens: give the service user the service role")
            : null;

    private static KeystoneException Forbidden(string message) => new(KeystoneFailure.Forbidden, message);

    private async Task<Token?> JudgeSelfValidationAsync(KeystoneReply reply, string subject, CancellationToken cancel)
    {
        var refusal = RefusalIn(reply);
        if (reply.Status != HttpStatusCode.Forbidden)
        {
            return null;
        }

        if (refusal.IsPolicyDenial)
        {
            throw Forbidden(
                $"Keystone's policy does not let this token validate itself, as with one from an impersonating trust; {UseALogin}"
            );
        }

        // One wording serves a trust that has ended and a valid token that may call nothing. As a service token, only the first is refused.
        var asServiceToken = await keystone.GetAsync(keystone.V3, [("X-Service-Token", subject)], cancel);
        if (asServiceToken.IsSuccess)
        {
            throw Forbidden($"Keystone does not let this token call it, as with one from EC2 credentials; {UseALogin}");
        }

        RefusalIn(asServiceToken);
        return null;
    }

    private async Task<Token?> ValidateV2Async(string subject, CancellationToken cancel)
    {
        if (session is null)
        {
            throw Forbidden($"on a v2.0 Keystone a token cannot validate itself; {UseALogin}");
        }

        // The token goes into the path, where it must stay one segment even after the server has decoded it, and name no other call.
        if (
            subject is "" or "revoked"
            || !subject.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_' or '=')
        )
        {
            return null;
        }

        var reply = await session.GetAsync($"{keystone.V2}/tokens/{subject}", [], cancel);
        if (reply.Status is HttpStatusCode.OK or HttpStatusCode.NonAuthoritativeInformation)
        {
            return reply.Read(body => V2Access.Read(body, keystone.Clock).Token!);
        }

        RefusalIn(reply);
        return reply.Status == HttpStatusCode.NotFound
            ? null
            : throw Forbidden("Keystone forbids validating tokens: on v2.0 the service user needs the admin role");
    }
}
