namespace Lintel.Keystone.Tokens;

/// <summary>
/// A token that was issued to Lintel itself. Not a record, so that printing one cannot print the secret.
/// </summary>
public sealed class IssuedToken(string secret, Token? token)
{
    /// <summary>The token string. It is sent in headers, so it must be printable ASCII.</summary>
    public string Secret { get; } =
        secret.AsSpan().ContainsAnyExceptInRange(' ', '~')
            ? throw new FormatException("token holds characters that no header can carry")
            : secret;

    /// <summary>Null if Keystone has not described the token. It is then assumed never to expire.</summary>
    public Token? Token { get; } = token;

    /// <summary>The headers that authenticate a request as this login.</summary>
    public (string Name, string Value)[] Headers { get; init; } = [("X-Auth-Token", secret)];
}
