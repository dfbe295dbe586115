namespace Lintel.Keystone.Tokens;

/// <summary>A token of Lintel's own. Not a record, so that printing one cannot print the secret.</summary>
public sealed class IssuedToken(string secret, Token token)
{
    public string Secret { get; } = secret;

    public Token Token { get; } = token;
}
