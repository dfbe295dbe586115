using System.Text.Json.Nodes;

namespace Lintel.Keystone.Logins;

internal sealed class PasswordLogin : V3Login
{
    private readonly JsonObject user;

    public PasswordLogin(LoginOptions options) : base(options)
    {
        user = V3Names.User(options);
        user["password"] = options.Secret("password");
    }

    protected override (string Method, JsonObject Proof) Prove() => ("password", new JsonObject { ["user"] = user.DeepClone() });
}
