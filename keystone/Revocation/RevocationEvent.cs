using System.Text.Json;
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
        ("user_id", token => [token.User.Id, token.Trust?.Field("trustor_user")?.Text("id"), token.Trust?.Field("trustee_user")?.Text("id")]),
        ("project_id", token => [token.Project?.Id]),
        ("domain_scope_id", token => [(token.Domain ?? token.Project?.Domain)?.Id]),
        ("domain_id", token => [(token.Domain ?? token.Project?.Domain)?.Id, token.User.Domain?.Id]),
        ("role_id", token => token.Body.List("roles", role => role.Text("id"))),
    ];

    public static Trait[] TraitsOf(Token token) =>
        [.. Fields.SelectMany(field => field.Values(token).OfType<string>().Distinct(), (field, value) => new Trait(field.Field, value))];

    /// <summary>The events since a time on Keystone's clock.</summary>
    /// <returns>Null when Keystone does not show its events to this login.</returns>
    /// <exception cref="KeystoneException">Keystone gave no answer.</exception>
    public static async Task<RevocationEvent[]?> ListAsync(KeystoneSession session, DateTimeOffset since, CancellationToken cancel)
    {
        var reply = await session.GetAsync($"{session.Keystone.V3}/OS-REVOKE/events?since={since.UtcDateTime:s}Z", [], cancel);
        return (int)reply.Status is 403 or 404 or 410
            ? null
            : reply.Read(body => body.GetProperty("events").EnumerateArray().Select(Read).Where(read => read.Traits.Length > 0).ToArray());
    }

    public bool Ends(DateTimeOffset issuedAt, ReadOnlySpan<Trait> token)
    {
        foreach (var trait in Traits)
        {
            if (!token.Contains(trait))
                return false;
        }

        return issuedAt <= IssuedBefore;
    }

    private static RevocationEvent Read(JsonElement json) => new(
        json.Time("issued_before"),
        [.. from field in Fields let value = json.Text(field.Field) where value is not null select new Trait(field.Field, value)]);
}
