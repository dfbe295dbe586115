using System.Text.Json;
using Lintel.Keystone.Catalog;

namespace Lintel.Keystone.Tokens;

/// <summary>A user, project or domain.</summary>
public sealed record Named(string Id, string? Name, Named? Domain);

/// <summary>What Keystone says of a valid token. It does not hold the token itself.</summary>
public sealed class Token
{
    /// <param name="body">The value of "token" in a v3 reply.</param>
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

    public static Token FromReply(JsonElement reply) => new(reply.GetProperty("token"));

    private static Named? ReadNamed(JsonElement parent, string name) =>
        parent.Field(name) is { } item ? new(item.RequiredText("id"), item.Text("name"), ReadNamed(item, "domain")) : null;
}
