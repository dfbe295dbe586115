using System.Text.Json.Serialization;

namespace Lintel.Crds.Values;

/// <summary>An http or https URL that is safe to log and to put into a header.</summary>
[JsonConverter(typeof(TextValueConverter<HttpUrl>))]
public sealed record HttpUrl : ITextValue<HttpUrl>
{
    private HttpUrl(Uri uri) => Uri = uri;

    public Uri Uri { get; }

    public static HttpUrl Parse(string text)
    {
        // The text before an @ may be a password, so this check comes first and its message does not quote the URL.
        if (text.Contains('@', StringComparison.Ordinal))
        {
            throw new FormatException("a URL must not hold a user or password; put credentials in a Secret");
        }

        var hasBadCharacter = text.AsSpan().ContainsAnyExceptInRange('!', '~') || text.AsSpan().ContainsAny("\"\\?#");
        if (
            hasBadCharacter
            || !Uri.TryCreate(text, UriKind.Absolute, out var uri)
            || uri.Scheme is not ("http" or "https")
        )
        {
            throw new FormatException(
                $"\"{text}\" is not a usable URL; write http:// or https://, a host and a path, with no query"
            );
        }

        return new HttpUrl(uri);
    }

    public override string ToString() => Uri.OriginalString;
}
