using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;

namespace Lintel.Keystone.Logins.AuthMethods;

/// <summary>An OAuth 1.0a access token, which signs the request (RFC 5849).</summary>
internal sealed class OAuth1Method(LoginOptions options) : IAuthMethod
{
    private readonly string consumer = options.Required("consumer_key");
    private readonly string token = options.Required("access_key");

    private readonly byte[] key = SigningKey(options.Secret("consumer_secret"), options.Secret("access_secret"));

    public string Name => "oauth1";

    public bool HasOwnScope => true;

    public JsonObject Body(DateTimeOffset now) => [];

    [SuppressMessage("Security", "CA5350", Justification = "Keystone takes no other signature method.")]
    public IEnumerable<(string Name, string Value)> Headers(string url, DateTimeOffset now)
    {
        // Keystone refuses a nonce with anything but digits and a to f.
        var nonce = RandomNumberGenerator.GetHexString(24, lowercase: true);
        // In the order in which they are signed.
        (string Name, string Value)[] fields =
        [
            ("consumer_key", Uri.EscapeDataString(consumer)),
            ("nonce", nonce),
            ("signature_method", "HMAC-SHA1"),
            ("timestamp", $"{now.ToUnixTimeSeconds()}"),
            ("token", Uri.EscapeDataString(token)),
            ("version", "1.0"),
        ];
        var parameters = string.Join('&', fields.Select(field => $"oauth_{field.Name}={field.Value}"));
        var baseString = $"POST&{Uri.EscapeDataString(url)}&{Uri.EscapeDataString(parameters)}";
        var hash = HMACSHA1.HashData(key, Encoding.ASCII.GetBytes(baseString));
        var signature = Uri.EscapeDataString(Convert.ToBase64String(hash));
        var quoted = string.Concat(fields.Select(field => $"oauth_{field.Name}=\"{field.Value}\", "));
        return [("Authorization", $"OAuth {quoted}oauth_signature=\"{signature}\"")];
    }

    private static byte[] SigningKey(string consumerSecret, string accessSecret) =>
        Encoding.ASCII.GetBytes($"{Uri.EscapeDataString(consumerSecret)}&{Uri.EscapeDataString(accessSecret)}");
}
