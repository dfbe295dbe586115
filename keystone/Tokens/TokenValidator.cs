using System.Net;
using Lintel.Keystone.Http;

namespace Lintel.Keystone.Tokens;

public readonly record struct ValidationOptions(bool WithCatalog = false, bool AllowExpired = false);

/// <summary>Asks Keystone about tokens.</summary>
/// <param name="session">The service user; without one, each token asks about itself.</param>
public sealed class TokenValidator(KeystoneConnection keystone, KeystoneSession? session)
{
    /// <returns>Null when Keystone says that the token is not valid.</returns>
    /// <exception cref="KeystoneException">Keystone did not say either way.</exception>
    public async Task<Token?> ValidateAsync(string subject, ValidationOptions options, CancellationToken cancel)
    {
        if (await keystone.IsV2Async(cancel))
            return await ValidateV2Async(subject, cancel);

        string?[] query = [options.WithCatalog ? null : "nocatalog", options.AllowExpired ? "allow_expired=1" : null];
        var url = $"{keystone.V3}/auth/tokens?{string.Join('&', query.OfType<string>())}".TrimEnd('?');
        // Keystone shows a token with access rules only to a caller that promises to enforce them.
        (string, string)[] headers = [("X-Subject-Token", subject), ("OpenStack-Identity-Access-Rules", "1")];
        var reply = session is null
            ? await keystone.GetAsync(url, [("X-Auth-Token", subject), .. headers], cancel)
            : await session.GetAsync(url, headers, cancel);

        // Every validation has the same URL, so a cache in front of Keystone could answer with another token's owner.
        if (reply.IsSuccess && reply.Header("X-Subject-Token") is { } described && described != subject)
            throw new KeystoneException(KeystoneFailure.BadReply, "Keystone's reply is about another token; turn off any cache in front of Keystone");
        return Judge(reply, Token.FromReply);
    }

    private async Task<Token?> ValidateV2Async(string subject, CancellationToken cancel)
    {
        if (session is null)
            throw new KeystoneException(KeystoneFailure.Forbidden, "on a v2.0 Keystone a token cannot validate itself; set credentialsSecretRef");
        // The token goes into the path, where it must stay one segment even after the server has decoded it, and name no other call.
        return subject is not ("" or "revoked") && subject.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_' or '=')
            ? Judge(await session.GetAsync($"{keystone.V2}/tokens/{subject}", [], cancel), body => V2Access.Read(body, keystone.Clock).Token!)
            : null;
    }

    private Token? Judge(KeystoneReply reply, Func<System.Text.Json.JsonElement, Token> read)
    {
        return reply.Status switch
        {
            HttpStatusCode.NotFound => null,
            HttpStatusCode.Unauthorized when session is null => null,
            HttpStatusCode.Forbidden => throw new KeystoneException(
                KeystoneFailure.Forbidden, "Keystone forbids validating tokens: give the service user the service role"),
            HttpStatusCode.OK or HttpStatusCode.NonAuthoritativeInformation => reply.Read(read),
            _ => throw reply.Unexpected(),
        };
    }
}
