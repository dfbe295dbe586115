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
        // Checked first, and not quoted: what stands before the @ is a password.
        if (text.Contains('@', StringComparison.Ordinal))
        {
            throw new FormatException("a URL must not hold a user or password; put credentials in a Secret");
        }

        var plain = !text.AsSpan().ContainsAnyExceptInRange('!', '~') && text.AsSpan().IndexOfAny("\"\\?#") < 0;
        return plain && Uri.TryCreate(text, UriKind.Absolute, out var uri) && uri.Scheme is "http" or "https"
            ? new HttpUrl(uri)
            : throw new FormatException(
                $"\"{text}\" is not a usable URL; write http:// or https://, a host and a path, with no query"
            );
    }

    public override string ToString() => Uri.OriginalString;
}
