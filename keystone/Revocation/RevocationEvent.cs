using System.Text.Json;
using System.Text.Json.Nodes;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Revocation;

/// <summary>One thing that an event can revoke a token by, under the event's name for it.</summary>
public readonly record struct Trait(string Field, string Value);

/// <summary>Ends every token that was issued by a time and has all of these traits.</summary>
public sealed record RevocationEvent(DateTimeOffset IssuedBefore, Trait[] Traits)
{
    // The most telling first: an event is filed under its first trait.
    private static readonly (string Field, Func<Token, IEnumerable<string?>> Values)[] Fields =
    [
        ("audit_id", token => token.AuditIds.Take(1)),
        ("audit_chain_id", token => token.AuditIds.TakeLast(1)),
        ("OS-TRUST:trust_id", token => [token.Trust?.Text("id")]),
        ("OS-OAUTH1:access_token_id", token => [token.Body.Field("OS-OAUTH1")?.Text("access_token_id")]),
        ("OS-OAUTH1:consumer_id", token => [token.Body.Field("OS-OAUTH1")?.Text("consumer_id")]),
        ("user_id", token =>
            [
                token.User.Id,
                token.Trust?.Field("trustor_user")?.Text("id"),
                token.Trust?.Field("trustee_user")?.Text("id"),
            ]
        ),
        ("project_id", token => [token.Project?.Id]),
        ("domain_scope_id", token => [(token.Domain ?? token.Project?.Domain)?.Id]),
        ("domain_id", token => [(token.Domain ?? token.Project?.Domain)?.Id, token.User.Domain?.Id]),
        ("role_id", token => token.Body.List("roles", role => role.Text("id"))),
    ];

    /// <summary>When Keystone recorded it, by Keystone's clock.</summary>
    public DateTimeOffset RevokedAt { get; init; } = IssuedBefore;

    public static Trait[] TraitsOf(Token token) =>
        [
            .. Fields.SelectMany(
                field => field.Values(token).OfType<string>().Distinct(),
                (field, value) => new Trait(field.Field, value)
            ),
        ];

    /// <summary>The events after a time on Keystone's clock.</summary>
    /// <returns>Null when Keystone has no such call, or does not show its events to this login.</returns>
    /// <exception cref="KeystoneException">Keystone gave no answer.</exception>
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

        // Keystone caches its answer by this value, for an hour if an invalidation goes astray, so no two calls may share one.
        // Its stamps are whole seconds, so a fraction that rounds down changes nothing else.
        var from = since > DateTimeOffset.UnixEpoch ? since : DateTimeOffset.UnixEpoch;
        var query = $"?since={from.UtcDateTime:s}.{Random.Shared.Next(500_000):D6}Z";
        // A refusal counts only if Keystone is there and accepts the token, which the session checks.
        var reply = await session.GetAsync(
            $"{session.Keystone.V3}/OS-REVOKE/events{query}",
            [],
            isAmbiguous: _ => true,
            cancel
        );
        return (int)reply.Status is 403 or 404 or 405 or 410 or 501 ? null : reply.Read(ReadAll);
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

    internal static RevocationEvent[] ReadAll(JsonElement body) =>
        [.. body.GetProperty("events").EnumerateArray().Select(Read).Where(read => read.Traits.Length > 0)];

    private static RevocationEvent Read(JsonElement json)
    {
        var traits =
            from field in Fields
            let value = json.Text(field.Field)
            where value is not null
            select new Trait(field.Field, value);
        var read = new RevocationEvent(json.Time("issued_before"), [.. traits]);
        return json.Field("revoked_at") is null ? read : read with { RevokedAt = json.Time("revoked_at") };
    }
}
