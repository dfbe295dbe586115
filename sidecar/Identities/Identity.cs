using Lintel.Keystone.Revocation;
using Lintel.Keystone.Tokens;

namespace Lintel.Sidecar.Identities;

/// <summary>All that requests need of a valid token, worked out once. The catalog, which is most of a token, is not kept.</summary>
internal sealed class Identity(Token token)
{
    public string UserId { get; } = token.User.Id;

    public string? ProjectId { get; } = token.Project?.Id;

    /// <summary>Hashed once, for the limits that count by user or by project.</summary>
    public UInt128 UserHash { get; } = Digest.Of(token.User.Id).Low;

    public UInt128 ProjectHash { get; } = Digest.Of(token.Project?.Id).Low;

    /// <summary>The domain that the token is scoped to, or its project's.</summary>
    public string? DomainId { get; } = (token.Domain ?? token.Project?.Domain)?.Id;

    /// <summary>The token's one name, however it is spelled. It is no secret.</summary>
    public string? AuditId { get; } = token.AuditIds is [var first, ..] ? first : null;

    public string[] Roles { get; } = [.. token.Roles];

    public DateTimeOffset IssuedAt { get; } = token.IssuedAt;

    public DateTimeOffset ExpiresAt { get; } = token.ExpiresAt;

    public Trait[] Traits { get; } = [.. token.Traits];

    public required KeyValuePair<string, string>[] Headers { get; init; }

    public required bool PassesEndpoint { get; init; }

    public required bool PassesBind { get; init; }

    /// <summary>The calls that it may make to this service; null when it is not restricted.</summary>
    public required AccessRule[]? AccessRules { get; init; }

    /// <summary>Whether it has access rules and this service is not in its catalog, which no service token makes up for.</summary>
    public required bool IsRestrictedToOtherServices { get; init; }

    /// <summary>The values that route rules read, in the order of the reader's credential paths.</summary>
    public required string?[][] Credentials { get; init; }

    /// <summary>The version of the revocation list that it last passed.</summary>
    public int UnrevokedAt { get; set; }

    /// <summary>Its headers when it comes as X-Service-Token.</summary>
    public KeyValuePair<string, string>[] ServiceHeaders => field ??= IdentityHeaders.ForService(Headers);

    /// <summary>The bytes that it and its cache entry take, from above.</summary>
    public int Size =>
        432
        + (16 * (Headers.Length + Traits.Length))
        + Headers
            .Select(header => header.Value)
            .Concat(Traits.Select(trait => trait.Value))
            .Concat(Roles)
            .Concat(Credentials.SelectMany(values => values))
            .Concat(AccessRules?.SelectMany(rule => new[] { rule.Service, rule.Method, rule.Path }) ?? [])
            .Distinct<string?>(ReferenceEqualityComparer.Instance)
            .Sum(text => 32 + (2 * text?.Length ?? 0));
}
