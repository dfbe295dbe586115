using Lintel.Keystone.Tokens;

namespace Lintel.Sidecar.Authentication;

/// <summary>All that requests need of a valid token, worked out once. The catalog, which is most of a token, is not kept.</summary>
internal sealed class Identity(Token token, bool hasEndpoint)
{
    public string UserId { get; } = token.User.Id;

    public string? ProjectId { get; } = token.Project?.Id;

    /// <summary>The domain that the token is scoped to, or its project's.</summary>
    public string? DomainId { get; } = (token.Domain ?? token.Project?.Domain)?.Id;

    public DateTimeOffset ExpiresAt { get; } = token.ExpiresAt;

    /// <summary>Whether the token passes endpoint enforcement.</summary>
    public bool HasEndpoint { get; } = hasEndpoint;

    public KeyValuePair<string, string>[] Headers { get; } = IdentityHeaders.ForUser(token);
}
