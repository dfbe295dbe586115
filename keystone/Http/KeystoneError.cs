using System.Net;
using System.Text.Json;

namespace Lintel.Keystone.Http;

/// <summary>An error that Keystone itself sent, as opposed to the error page of something in front of it.</summary>
/// <remarks>Not a record: the message may quote a token, and must never be printed.</remarks>
internal sealed class KeystoneError(HttpStatusCode status, string message)
{
    // Keystone turns these into a 401 when they are about X-Auth-Token, so in a 404 they are about X-Subject-Token.
    private static readonly string[] TokenNotFoundMessages =
    [
        "Failed to validate token",
        "Could not find token",
        "Could not recognize Fernet token",
        "This is not a recognized Fernet token",
    ];

    /// <summary>
    /// True is reliable, but false proves nothing: the wording depends on Keystone's version and language.
    /// </summary>
    public bool IsTokenNotFound =>
        TokenNotFoundMessages.Any(prefix => message.StartsWith(prefix, StringComparison.Ordinal));

    /// <summary>
    /// Whether Keystone's policy refused the call. The name of the rule is in the message in every language.
    /// </summary>
    public bool IsPolicyDenial =>
        status == HttpStatusCode.Forbidden && message.Contains("identity:", StringComparison.Ordinal);

    /// <returns>Null unless the body has Keystone's three fields, and its code is the response's status.</returns>
    public static KeystoneError? From(KeystoneReply response)
    {
        try
        {
            var error = JsonElement.Parse(response.Body).GetProperty("error");
            if (error.GetProperty("code").GetInt32() != (int)response.Status || error.Text("title") is null)
            {
                return null;
            }

            return new KeystoneError(response.Status, error.RequiredText("message"));
        }
        catch (Exception e) when (JsonFields.IsMalformed(e))
        {
            return null;
        }
    }
}
