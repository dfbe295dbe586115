using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Revocation;

/// <summary>
/// An attribute of a token that a revocation event can match, such as user_id, under the event's field name.
/// </summary>
public readonly record struct Trait(string Field, string Value);

/// <summary>Revokes every token that was issued at or before a time and has all of these traits.</summary>
public sealed record RevocationEvent(DateTimeOffset IssuedBefore, Trait[] Traits)
{
    private const int HalfSecondInMicroseconds = 500_000;

    // The most selective field comes first, because an event is indexed by its first trait.
    private static readonly (string Field, Func<Token, IEnumerable<string?>> Values)[] Fields =
    [
        ("audit_id", token => token.AuditIds.Take(1)),
        ("audit_chain_id", token => token.AuditIds.TakeLast(1)),
        ("OS-TRUST:trust_id", token => [token.Trust?.Text("id")]),
        ("OS-OAUTH1:access_token_id", token => [token.Body.Field("OS-OAUTH1")?.Text("access_token_id")]),
        ("OS-OAUTH1:consumer_id", token => [token.Body.Field("OS-OAUTH1")?.Text("consumer_id")]),
        ("user_id", token => [token.User.Id, TrustUserId(token, "trustor_user"), TrustUserId(token, "trustee_user")]),
        ("project_id", token => [token.Project?.Id]),
        ("domain_scope_id", token => [ScopeDomainId(token)]),
        ("domain_id", token => [ScopeDomainId(token), token.User.Domain?.Id]),
        ("role_id", token => token.Body.List("roles", role => role.Text("id"))),
    ];

    /// <summary>When Keystone recorded it, by Keystone's clock.</summary>
    public DateTimeOffset RevokedAt { get; init; } = IssuedBefore;

    public static Trait[] TraitsOf(Token token) =>
        [
            .. from field in Fields
            from value in field.Values(token).OfType<string>().Distinct()
            select new Trait(field.Field, value),
        ];

    /// <summary>The events after a time on Keystone's clock.</summary>
    /// <returns>Null when Keystone has no such call, or does not show its events to this login.</returns>
    /// <exception cref="KeystoneException">The call failed.</exception>
    public static async Task<RevocationEvent[]?> ListAsync(
        KeystoneSession session,
        DateTimeOffset since,
        CancellationToken cancel
    )
    {
        if (await session.Keystone.IsV2Async(cancel))
        {
            return null;
        }

        // Keystone caches its response by the value of `since`, for an hour if an invalidation is lost, so no two calls
        // may use the same value. Its event times are whole seconds, so a random fraction that rounds down does not
        // change the result.
        var from = since > DateTimeOffset.UnixEpoch ? since : DateTimeOffset.UnixEpoch;
        var microseconds = Random.Shared.Next(HalfSecondInMicroseconds);
        var url = $"{session.Keystone.V3}/OS-REVOKE/events?since={from.UtcDateTime:s}.{microseconds:D6}Z";

        // A 403 or 404 counts only if Keystone is up and accepts the token, which the session checks.
        var response = await session.GetAsync(url, [], isAmbiguous: _ => true, cancel);
        return MeansUnavailable(response.Status) ? null : response.Read(ReadAll);
    }

    /// <summary>The event in Keystone's own format.</summary>
    public string ToJson()
    {
        var json = new JsonObject { ["issued_before"] = IssuedBefore };
        foreach (var trait in Traits)
        {
            json[trait.Field] = trait.Value;
        }

        return json.ToJsonString();
    }

    /// <summary>Whether this event revokes a token.</summary>
    /// <param name="token">The token's traits.</param>
    public bool Ends(DateTimeOffset issuedAt, ReadOnlySpan<Trait> token)
    {
        foreach (var trait in Traits)
        {
            if (!token.Contains(trait))
            {
                return false;
            }
        }

        return issuedAt <= IssuedBefore;
    }

    // An event with no known trait is dropped, because it would match every token.
    internal static RevocationEvent[] ReadAll(JsonElement body) =>
        [.. body.GetProperty("events").EnumerateArray().Select(Read).Where(revocation => revocation.Traits.Length > 0)];

    private static string? TrustUserId(Token token, string field) => token.Trust?.Field(field)?.Text("id");

    private static string? ScopeDomainId(Token token) => (token.Domain ?? token.Project?.Domain)?.Id;

    private static bool MeansUnavailable(HttpStatusCode status) =>
        status
            is HttpStatusCode.Forbidden
                or HttpStatusCode.NotFound
                or HttpStatusCode.MethodNotAllowed
                or HttpStatusCode.Gone
                or HttpStatusCode.NotImplemented;

    private static RevocationEvent Read(JsonElement json)
    {
        var traits =
            from field in Fields
            let value = json.Text(field.Field)
            where value is not null
            select new Trait(field.Field, value);
        var revocation = new RevocationEvent(json.Time("issued_before"), [.. traits]);
        return json.Field("revoked_at") is null ? revocation : revocation with { RevokedAt = json.Time("revoked_at") };
    }
}
