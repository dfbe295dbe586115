using System.Net;
using Lintel.Keystone.Http;

namespace Lintel.Keystone.Tokens;

public readonly record struct ValidationOptions(bool WithCatalog = false, bool AllowExpired = false);

/// <summary>Asks Keystone whether tokens are valid.</summary>
/// <param name="session">The service user. Without one, each token authenticates its own validation.</param>
public sealed class TokenValidator(KeystoneConnection keystone, KeystoneSession? session)
{
    private const string CredentialsHint = "set keystone.credentialsSecretRef";

    /// <returns>Null when Keystone says that the token is not valid.</returns>
    /// <exception cref="KeystoneException">Keystone did not say either way.</exception>
    public async Task<Token?> ValidateAsync(string subject, ValidationOptions options, CancellationToken cancel)
    {
        if (await keystone.IsV2Async(cancel))
        {
            return await ValidateV2Async(subject, cancel);
        }

        var url = ValidationUrl(options);
        if (session is null)
        {
            return await SelfValidateAsync(url, subject, cancel);
        }

        var response = await session.GetAsync(url, ValidationHeaders(subject), MayBeAboutServiceUser, cancel);
        if (response.IsSuccess)
        {
            return ReadToken(response, subject);
        }

        // The session has already ruled out that the refusal is about the service user's own token.
        var refusal = RequireKeystoneRefusal(response);
        if (refusal.IsPolicyDenial)
        {
            throw Forbidden("Keystone forbids validating tokens: give the service user the service role");
        }

        return null;
    }

    // Keystone shows a token with access rules only to a caller that promises to enforce them.
    private static (string Name, string Value)[] ValidationHeaders(string subject) =>
        [("X-Subject-Token", subject), ("OpenStack-Identity-Access-Rules", "1")];

    private static bool MayBeAboutServiceUser(KeystoneReply response) =>
        KeystoneError.From(response) is { IsTokenNotFound: false, IsPolicyDenial: false };

    // Of the successful statuses, only these carry a token.
    private static bool HasTokenBody(KeystoneReply response) =>
        response.Status is HttpStatusCode.OK or HttpStatusCode.NonAuthoritativeInformation;

    private static Token ReadToken(KeystoneReply response, string subject)
    {
        if (!HasTokenBody(response))
        {
            throw response.Unexpected();
        }

        // Every validation has the same URL, so a cache in front of Keystone could answer with another token's owner.
        if (response.Header("X-Subject-Token") is { } echoed && echoed != subject)
        {
            throw new KeystoneException(
                KeystoneFailure.BadReply,
                "Keystone's response is about another token; turn off any cache in front of Keystone"
            );
        }

        return response.Read(Token.FromReply);
    }

    /// <exception cref="KeystoneException">
    /// The response is anything but a 401, 403 or 404 from Keystone itself.
    /// </exception>
    private static KeystoneError RequireKeystoneRefusal(KeystoneReply response)
    {
        if (response.Status is HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden or HttpStatusCode.NotFound)
        {
            return KeystoneError.From(response) ?? throw response.NotFromKeystone();
        }

        // Any client can cause these with a long token, so they must not count as an outage.
        if (response.Status is HttpStatusCode.BadRequest or HttpStatusCode.RequestHeaderFieldsTooLarge)
        {
            throw Forbidden(
                $"Keystone's web server answered {(int)response.Status}; "
                    + "if the token is long, raise its limit on a header's size"
            );
        }

        throw response.Unexpected();
    }

    /// <summary>
    /// A v2.0 token goes into the URL's path. It must stay one segment even after the server has decoded it, and must
    /// not name another API call.
    /// </summary>
    private static bool IsSafeInV2Path(string subject)
    {
        if (subject is "" or "revoked")
        {
            return false;
        }

        return subject.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_' or '=');
    }

    private static KeystoneException Forbidden(string message) => new(KeystoneFailure.Forbidden, message);

    private string ValidationUrl(ValidationOptions options)
    {
        var query = new List<string>();
        if (!options.WithCatalog)
        {
            query.Add("nocatalog");
        }

        if (options.AllowExpired)
        {
            query.Add("allow_expired=1");
        }

        var url = $"{keystone.V3}/auth/tokens";
        return query.Count == 0 ? url : $"{url}?{string.Join('&', query)}";
    }

    private async Task<Token?> SelfValidateAsync(string url, string subject, CancellationToken cancel)
    {
        var response = await keystone.GetAsync(url, [("X-Auth-Token", subject), .. ValidationHeaders(subject)], cancel);
        if (response.IsSuccess)
        {
            return ReadToken(response, subject);
        }

        var refusal = RequireKeystoneRefusal(response);
        if (response.Status != HttpStatusCode.Forbidden)
        {
            return null;
        }

        if (refusal.IsPolicyDenial)
        {
            throw Forbidden(
                "Keystone's policy does not let this token validate itself, as with one from an impersonating trust; "
                    + CredentialsHint
            );
        }

        // Keystone sends the same 403 for a token whose trust has ended and for a valid token that may not call it.
        // Sent as a service token, only the first is refused.
        var asServiceToken = await keystone.GetAsync(keystone.V3, [("X-Service-Token", subject)], cancel);
        if (asServiceToken.IsSuccess)
        {
            throw Forbidden(
                $"Keystone does not let this token call it, as with one from EC2 credentials; {CredentialsHint}"
            );
        }

        RequireKeystoneRefusal(asServiceToken);
        return null;
    }

    private async Task<Token?> ValidateV2Async(string subject, CancellationToken cancel)
    {
        if (session is null)
        {
            throw Forbidden($"on a v2.0 Keystone a token cannot validate itself; {CredentialsHint}");
        }

        if (!IsSafeInV2Path(subject))
        {
            return null;
        }

        var response = await session.GetAsync($"{keystone.V2}/tokens/{subject}", [], cancel);
        if (HasTokenBody(response))
        {
            return response.Read(body => V2Access.Read(body, keystone.Clock).Token!);
        }

        RequireKeystoneRefusal(response);
        if (response.Status != HttpStatusCode.NotFound)
        {
            throw Forbidden("Keystone forbids validating tokens: on v2.0 the service user needs the admin role");
        }

        return null;
    }
}
