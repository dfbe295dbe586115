using System.Text.Json.Nodes;

namespace Lintel.Keystone.Logins;

/// <summary>How a v3 login names its user and its scope.</summary>
internal static class V3Names
{
    public static JsonObject User(LoginOptions options) =>
        InDomain(options, "user", "username") ?? throw LoginOptions.Missing("username (or user_id)");

    public static JsonObject UserWith(JsonObject user, string field, string secret)
    {
        var proving = user.DeepClone();
        proving[field] = secret;
        return new() { ["user"] = proving };
    }

    /// <param name="prefix">Stands before each option's name.</param>
    public static JsonObject? Scope(LoginOptions options, string prefix = "")
    {
        (string Kind, JsonNode? Value)[] scopes =
        [
            ("project", InDomain(options, $"{prefix}project", $"{prefix}project_name")),
            ("domain", Domain(options, prefix)),
            (
                "OS-TRUST:trust",
                options.Optional($"{prefix}trust_id") is { } trust ? new JsonObject { ["id"] = trust } : null
            ),
            (
                "system",
                options.Optional($"{prefix}system_scope") switch
                {
                    null => null,
                    "all" => new JsonObject { ["all"] = true },
                    _ => throw new FormatException($"{prefix}system_scope can only be all"),
                }
            ),
        ];
        return scopes.Where(scope => scope.Value is not null).ToArray() switch
        {
            [] => null,
            [var only] => new JsonObject { [only.Kind] = only.Value },
            var several => throw new FormatException(
                $"the options name more than one scope ({string.Join(", ", several.Select(scope => scope.Kind))}); keep one"
            ),
        };
    }

    private static JsonObject? InDomain(LoginOptions options, string kind, string nameOption)
    {
        var id = options.Optional($"{kind}_id");
        var name = options.Optional(nameOption);
        var domain = Domain(options, $"{kind}_");
        var fallback = Domain(options, "default_");
        if (id is not null)
        {
            return new JsonObject { ["id"] = id };
        }

        return name is null
            ? null
            : new JsonObject
            {
                ["name"] = name,
                ["domain"] = domain
                    ?? fallback
                    ?? throw LoginOptions.Missing($"{kind}_domain_id (or {kind}_domain_name)"),
            };
    }

    private static JsonObject? Domain(LoginOptions options, string prefix) =>
        (options.Optional($"{prefix}domain_id"), options.Optional($"{prefix}domain_name")) switch
        {
            ({ } id, _) => new JsonObject { ["id"] = id },
            (_, { } name) => new JsonObject { ["name"] = name },
            _ => null,
        };
}
