using System.Text.Json.Nodes;

namespace Lintel.Keystone.Logins.AuthMethods;

/// <summary>One of the auth methods in the identity section of a v3 login request.</summary>
internal interface IAuthMethod
{
    string Name { get; }

    LoginTraits Traits => LoginTraits.None;

    /// <summary>Whether the credential has a project of its own, and so takes no scope.</summary>
    bool HasOwnScope => false;

    JsonObject Body(DateTimeOffset now);

    IEnumerable<(string Name, string Value)> Headers(string url, DateTimeOffset now) => [];
}

internal sealed class TokenMethod(string token) : IAuthMethod
{
    public string Name => "token";

    public JsonObject Body(DateTimeOffset now) => new() { ["id"] = token };
}

internal sealed class PasswordMethod(LoginOptions options) : IAuthMethod
{
    private readonly JsonObject user = V3Names.User(options);
    private readonly string password = options.Secret("password");

    public string Name => "password";

    public JsonObject Body(DateTimeOffset now) => V3Names.UserWith(user, "password", password);
}
