using System.Text.Json.Nodes;

namespace Lintel.Keystone.Logins;

/// <summary>How a v3 login names its user and its scope.</summary>
internal static class V3Names
{
    public static JsonObject User(LoginOptions options) =>
        IdOrNameInDomain(options, "user", "username") ?? throw LoginOptions.Missing("username (or user_id)");

    public static JsonObject UserWith(JsonObject user, string field, string secret)
    {
        var copy = user.DeepClone();
        copy[field] = secret;
        return new() { ["user"] = copy };
    }

    /// <param name="prefix">The prefix of each option's name, such as remote_.</param>
    public static JsonObject? Scope(LoginOptions options, string prefix = "")
    {
        (string Kind, JsonNode? Value)[] scopes =
        [
            ("project", IdOrNameInDomain(options, $"{prefix}project", $"{prefix}project_name")),
            ("domain", Domain(options, prefix)),
            ("OS-TRUST:trust", Trust(options, prefix)),
            ("system", SystemScope(options, prefix)),
        ];
        var given = Array.FindAll(scopes, scope => scope.Value is not null);
        if (given.Length > 1)
        {
            var kinds = string.Join(", ", given.Select(scope => scope.Kind));
            throw new FormatException($"the options name more than one scope ({kinds}); keep one");
        }

        return given is [var only] ? new JsonObject { [only.Kind] = only.Value } : null;
    }

    /// <summary>A user or project, by its id or else by its name and domain.</summary>
    private static JsonObject? IdOrNameInDomain(LoginOptions options, string kind, string nameOption)
    {
        // Every option is read before any is chosen, because one that is never read counts as unknown.
        var id = options.Optional($"{kind}_id");
        var name = options.Optional(nameOption);
        var ownDomain = Domain(options, $"{kind}_");
        var defaultDomain = Domain(options, "default_");
        if (id is not null)
        {
            return new JsonObject { ["id"] = id };
        }

        if (name is null)
        {
            return null;
        }

        var domain = ownDomain ?? defaultDomain;
        if (domain is null)
        {
            throw LoginOptions.Missing($"{kind}_domain_id (or {kind}_domain_name)");
        }

        return new JsonObject { ["name"] = name, ["domain"] = domain };
    }

    private static JsonObject? Domain(LoginOptions options, string prefix)
    {
        var id = options.Optional($"{prefix}domain_id");
        var name = options.Optional($"{prefix}domain_name");
        if (id is not null)
        {
            return new JsonObject { ["id"] = id };
        }

        return name is null ? null : new JsonObject { ["name"] = name };
    }

    private static JsonObject? Trust(LoginOptions options, string prefix) =>
        options.Optional($"{prefix}trust_id") is { } id ? new JsonObject { ["id"] = id } : null;

    private static JsonObject? SystemScope(LoginOptions options, string prefix) =>
        options.Optional($"{prefix}system_scope") switch
        {
            null => null,
            "all" => new JsonObject { ["all"] = true },
            _ => throw new FormatException($"{prefix}system_scope can only be all"),
        };
}
