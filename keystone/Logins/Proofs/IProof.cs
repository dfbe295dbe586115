using System.Text.Json.Nodes;

namespace Lintel.Keystone.Logins.Proofs;

/// <summary>One of the methods in a v3 login's identity.</summary>
internal interface IProof
{
    string Method { get; }

    LoginTraits Traits => LoginTraits.None;

    /// <summary>Whether the credential has a project of its own, and so takes no scope.</summary>
    bool BringsScope => false;

    JsonObject Body(DateTimeOffset now);

    IEnumerable<(string Name, string Value)> Headers(string url, DateTimeOffset now) => [];
}

internal sealed class TokenProof(string token) : IProof
{
    public string Method => "token";

    public JsonObject Body(DateTimeOffset now) => new() { ["id"] = token };
}

internal sealed class PasswordProof(LoginOptions options) : IProof
{
    private readonly JsonObject user = V3Names.User(options);
    private readonly string password = options.Secret("password");

    public string Method => "password";

    public JsonObject Body(DateTimeOffset now) => V3Names.UserWith(user, "password", password);
}
