using System.Text.Json;
using System.Text.Json.Nodes;
using Lintel.Keystone.Tokens;

namespace Lintel.Sidecar.Identities;

/// <summary>
/// What a rule sees of a token: oslo.context's policy values, the names that go with the ids, and the token whole.
/// </summary>
internal static class Credentials
{
    public static JsonElement Of(Token token)
    {
        var credentials = new JsonObject
        {
            ["user_id"] = token.User.Id,
            ["user_name"] = token.User.Name,
            ["user_domain_id"] = token.User.Domain?.Id,
            ["project_id"] = token.Project?.Id,
            ["project_name"] = token.Project?.Name,
            ["project_domain_id"] = token.Project?.Domain?.Id,
            ["domain_id"] = token.Domain?.Id,
            ["system_scope"] = token.IsSystemScoped ? "all" : null,
            ["is_admin_project"] = token.IsAdminProject,
            ["roles"] = new JsonArray([.. token.Roles.Select(role => (JsonNode)role)]),
            ["token"] = JsonObject.Create(token.Body),
        };
        // oslo.policy adds this older name only where it has a value.
        if (token.IsSystemScoped)
        {
            credentials["system"] = "all";
        }

        return JsonElement.Parse(credentials.ToJsonString());
    }
}
