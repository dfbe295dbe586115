namespace Lintel.Keystone.Tokens;

/// <summary>A token of Lintel's own. Not a record, so that printing one cannot print the secret.</summary>
public sealed class IssuedToken(string secret, Token? token)
{
    /// <summary>It goes into headers, so it is plain ASCII.</summary>
    public string Secret { get; } =
        secret.AsSpan().ContainsAnyExceptInRange(' ', '~')
            ? throw new FormatException("token holds characters that no header can carry")
            : secret;

    /// <summary>Null where Keystone has not described it, and then it is taken never to expire.</summary>
    public Token? Token { get; } = token;

    /// <summary>What makes a call to Keystone this login's.</summary>
    public (string Name, string Value)[] Headers { get; init; } = [("X-Auth-Token", secret)];
}
