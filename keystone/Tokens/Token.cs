using System.Text.Json;
using Lintel.Keystone.Catalog;
using Lintel.Keystone.Revocation;

namespace Lintel.Keystone.Tokens;

/// <summary>A user, project or domain.</summary>
public sealed record Named(string Id, string? Name, Named? Domain);

/// <summary>Keystone's description of a valid token. It does not contain the token string.</summary>
public sealed class Token
{
    /// <param name="body">The value of "token" in a v3 response.</param>
    public Token(JsonElement body)
    {
        Body = body;
        User = ReadNamed(body, "user") ?? throw new JsonException("user is missing");
        Project = ReadNamed(body, "project");
        Domain = ReadNamed(body, "domain");
        IsSystemScoped = body.Field("system")?.Field("all")?.GetBoolean() ?? false;
        IsAdminProject = body.Field("is_admin_project")?.GetBoolean() ?? true;
        Roles = body.List("roles", role => role.RequiredText("name"));
        AuditIds = body.List("audit_ids", id => id.GetString() ?? "");
        IssuedAt = body.Time("issued_at");
        ExpiresAt = body.Time("expires_at");
        Catalog = ServiceCatalog.Of(body);
        BindKinds = [.. NamesIn(body.Field("bind")), .. NamesIn(body.Field("oauth2_credential"))];
        if (body.Field("application_credential") is { } credential && credential.Field("access_rules") is not null)
        {
            AccessRules = credential.List("access_rules", ReadAccessRule);
        }

        Traits = RevocationEvent.TraitsOf(this);
    }

    public JsonElement Body { get; }

    public Named User { get; }

    public Named? Project { get; }

    public Named? Domain { get; }

    public bool IsSystemScoped { get; }

    /// <summary>True for every token unless Keystone has an admin project set.</summary>
    public bool IsAdminProject { get; }

    public IReadOnlyList<string> Roles { get; }

    public IReadOnlyList<string> AuditIds { get; }

    public DateTimeOffset IssuedAt { get; }

    public DateTimeOffset ExpiresAt { get; }

    public ServiceCatalog? Catalog { get; }

    public JsonElement? Trust => Body.Field("OS-TRUST:trust");

    /// <summary>
    /// The kinds of credential that the token is bound to, such as kerberos, or x5t#S256 for a certificate.
    /// </summary>
    public IReadOnlyList<string> BindKinds { get; }

    /// <summary>Null when the token is not restricted.</summary>
    public IReadOnlyList<AccessRule>? AccessRules { get; }

    /// <summary>The attributes by which a revocation event can match this token.</summary>
    public IReadOnlyList<Trait> Traits { get; }

    public static Token FromReply(JsonElement reply) => new(reply.GetProperty("token"));

    private static IEnumerable<string> NamesIn(JsonElement? fields) =>
        fields?.EnumerateObject().Select(field => field.Name) ?? [];

    private static AccessRule ReadAccessRule(JsonElement rule) =>
        new(rule.RequiredText("service"), rule.RequiredText("method"), rule.RequiredText("path"));

    private static Named? ReadNamed(JsonElement parent, string name) =>
        parent.Field(name) is { } item
            ? new(item.RequiredText("id"), item.Text("name"), ReadNamed(item, "domain"))
            : null;
}
