using System.Text.Json.Nodes;

namespace Lintel.Keystone.Logins.AuthMethods;

internal sealed class ApplicationCredentialMethod : IAuthMethod
{
    private readonly JsonObject body;

    public ApplicationCredentialMethod(LoginOptions options)
    {
        var id = options.Optional("application_credential_id");
        var name = options.Optional("application_credential_name");
        options.PassOver("user_id", "username", "user_domain_id", "user_domain_name");
        if (id is not null)
        {
            body = new() { ["id"] = id };
        }
        else if (name is not null)
        {
            body = new() { ["name"] = name, ["user"] = V3Names.User(options) };
        }
        else
        {
            throw LoginOptions.Missing("application_credential_id (or application_credential_name)");
        }

        body["secret"] = options.Secret("application_credential_secret");
    }

    public string Name => "application_credential";

    public bool HasOwnScope => true;

    public JsonObject Body(DateTimeOffset now) => body.DeepClone().AsObject();
}
