using System.Net;
using System.Net.Http.Headers;
using System.Text.Json;

namespace Lintel.Keystone.Http;

/// <summary>A complete HTTP response, read into memory.</summary>
public sealed record KeystoneReply(Uri Url, HttpStatusCode Status, HttpResponseHeaders Headers, byte[] Body)
{
    public bool IsSuccess => (int)Status is >= 200 and < 300;

    public string? Header(string name) =>
        Headers.NonValidated.TryGetValues(name, out var values) ? values.ToString() : null;

    /// <summary>Reads the JSON body of a successful response.</summary>
    /// <exception cref="KeystoneException">
    /// The status is an error, or the body lacks what <paramref name="read"/> needs.
    /// </exception>
    public T Read<T>(Func<JsonElement, T> read)
    {
        // A version discovery document comes with status 300.
        if (!IsSuccess && Status != HttpStatusCode.MultipleChoices)
        {
            throw Unexpected();
        }

        try
        {
            return read(JsonElement.Parse(Body));
        }
        catch (Exception e) when (JsonFields.IsMalformed(e))
        {
            throw new KeystoneException(
                KeystoneFailure.BadReply,
                $"{RedactedUrl} answered with a body that is not Keystone's; check the URL"
            );
        }
    }

    public KeystoneException Unexpected() =>
        new(KeystoneFailure.BadReply, $"{RedactedUrl} answered with status {(int)Status}");

    internal KeystoneException NotFromKeystone() =>
        new(
            KeystoneFailure.BadReply,
            $"{RedactedUrl} answered with a {(int)Status} that is not Keystone's own; "
                + "check the URL, and the ingress or proxy in front of Keystone"
        );

    /// <summary>Leaves out the headers and the body, which contain tokens.</summary>
    public override string ToString() => $"{(int)Status} from {RedactedUrl}";

    // The URL without its query and without the token that a v2.0 validation has in its path.
    private string RedactedUrl => Url.GetLeftPart(UriPartial.Path).Split("/v2.0/tokens/")[0];
}
