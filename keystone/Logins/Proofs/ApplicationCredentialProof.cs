using System.Text.Json.Nodes;

namespace Lintel.Keystone.Logins.Proofs;

internal sealed class ApplicationCredentialProof : IProof
{
    private readonly JsonObject body;

    public ApplicationCredentialProof(LoginOptions options)
    {
        var id = options.Optional("application_credential_id");
        var name = options.Optional("application_credential_name");
        options.PassOver("user_id", "username", "user_domain_id", "user_domain_name");
        body =
            id is not null ? new() { ["id"] = id }
            : name is not null ? new() { ["name"] = name, ["user"] = V3Names.User(options) }
            : throw LoginOptions.Missing("application_credential_id (or application_credential_name)");
        body["secret"] = options.Secret("application_credential_secret");
    }

    public string Method => "application_credential";

    public bool BringsScope => true;

    public JsonObject Body(DateTimeOffset now) => body.DeepClone().AsObject();
}
