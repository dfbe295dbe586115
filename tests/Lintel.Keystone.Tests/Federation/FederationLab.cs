using System.Net.Security;
using System.Text.Json;
using Lintel.Keystone.Http;
using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Tests.Federation;

/// <summary>
/// Keystone under Apache, its KDC and its OpenID provider, as federation-up starts them: once, for the tests of this
/// collection.
/// </summary>
[CollectionDefinition(nameof(FederationLab))]
public sealed class FederationTests : ICollectionFixture<FederationLab>;

public sealed class FederationLab : IAsyncLifetime
{
    public const string Scope = "project_name=service project_domain_id=default";

    private readonly LabScript lab = new();
    private readonly int port = Ports.Next(3);

    public ScratchFolder Folder => lab.Folder;

    public string Issuer => $"https://127.0.0.1:{port + 1}";

    public async ValueTask InitializeAsync() => await lab.StartAsync("federation-up", port);

    public ValueTask DisposeAsync() => lab.DisposeAsync();

    public string Read(string file) => File.ReadAllText(Folder.PathOf(file));

    public SslClientAuthenticationOptions Tls(string? certificate = null) =>
        new()
        {
            CertificateChainPolicy = Pem.Trusting(Read("ca.crt")),
            ClientCertificateContext = certificate is null
                ? null
                : Pem.ReadIdentity(Read($"{certificate}.crt"), Read($"{certificate}.key")),
        };

    public KeystoneConnection Connect(string path = "/v3", string? certificate = null) =>
        new(new($"https://127.0.0.1:{port}{path}"), TimeSpan.FromMinutes(1), TimeProvider.System, Tls(certificate));

    /// <summary>The provider's access token for one of its clients.</summary>
    public async Task<string> AccessTokenAsync(string client, string audience = "keystone")
    {
        using var connection = Connect();
        using var form = new FormUrlEncodedContent(
            new Dictionary<string, string>
            {
                ["grant_type"] = "client_credentials",
                ["client_id"] = client,
                ["client_secret"] = "lintel-secret",
                ["resource"] = $"urn:lab:{audience}",
            }
        );
        var response = await connection.SendAsync(HttpMethod.Post, $"{Issuer}/token", [], form, default);
        return JsonElement.Parse(response.Body).GetProperty("access_token").GetString()!;
    }

    /// <summary>
    /// Logs in, has that login validate the administrator's token and a bogus one, and returns the login's own token.
    /// </summary>
    public async Task<Token?> AssertValidatesAsync(string options, string path = "/v3", string? certificate = null)
    {
        using KeystoneConnection plain = Connect();
        using KeystoneConnection connection = Connect(path, certificate);
        var adminLogin = Login.From("username=admin password=admin-pw user_domain_id=default system_scope=all");
        var admin = await adminLogin.LoginAsync(plain, default);
        var session = new KeystoneSession(connection, Login.From(options));
        var validator = new TokenValidator(connection, session);

        var validated = await validator.ValidateAsync(admin.Secret, new(), default);

        Assert.Equal("admin", validated?.User.Name);
        Assert.Null(await validator.ValidateAsync("not-a-token", new(), default));
        return (await session.TokenAsync(default)).Token;
    }

    public async Task<KeystoneException> FailureAsync(
        string options,
        string path = "/v3",
        string? certificate = null
    ) => await Assert.ThrowsAsync<KeystoneException>(() => AssertValidatesAsync(options, path, certificate));
}
