using System.Collections.Concurrent;
using System.Text.Json.Nodes;

namespace Lintel.Sidecar.Tests.Parity;

/// <summary>Real keystonemiddleware and Lintel, each in front of the same WSGI app. A setup's servers start at its first use.</summary>
public sealed class BothSides : IAsyncDisposable
{
    private const string Challenge = "https://id.example/v3";

    private readonly LabKeystone keystone;
    private readonly LabScript lab = new();
    private readonly Lazy<Task<string>> app;
    private readonly Lazy<Task<KeystoneRelay>> hung;
    private readonly ConcurrentDictionary<Setup, (Task<string> Reference, Task<RunningSidecar> Lintel)> started = new();

    public BothSides(LabKeystone keystone)
    {
        (this.keystone, Tokens) = (keystone, new(keystone, lab));
        app = new(() => lab.StartAsync("reference-up", Ports.Next(), "auth=off"));
        hung = new(async () =>
        {
            var relay = await KeystoneRelay.StartAsync(keystone);
            relay.Hang();
            return relay;
        });
    }

    internal NamedTokens Tokens { get; }

    /// <param name="headers">Lines of "Name: value", in which {name} is one of the <see cref="NamedTokens"/>.</param>
    internal async Task<(Answer Reference, Answer Lintel)> SendAsync(
        Setup setup,
        string request,
        params string[] headers
    )
    {
        if (!started.TryGetValue(setup, out var sides))
        {
            sides = Start(setup, setup == Setup.KeystoneHung ? (await hung.Value).AuthUrl : null);
            started[setup] = sides;
        }

        var (reference, lintel) = sides;
        var filled = await Task.WhenAll(headers.Select(Tokens.FillAsync));
        return (
            new(await TestResponse.FromAsync(await reference, request, filled)),
            new(await (await lintel).SendAsync(request, filled))
        );
    }

    /// <summary>Fails unless both sides give this status, the same refusal and the same identity.</summary>
    internal async Task AgreeAsync(Setup setup, int status, string request, params string[] headers)
    {
        var (reference, lintel) = await SendAsync(setup, request, headers);
        Assert.Equal(status, reference.TestResponse.Status);
        Assert.Equal(reference.Comparable(overHttp: false), lintel.Comparable(overHttp: true));
        Assert.True(
            JsonNode.DeepEquals(reference.Catalog, lintel.Catalog),
            $"The catalogs differ:\n{reference.Catalog}\n{lintel.Catalog}"
        );
    }

    public async ValueTask DisposeAsync()
    {
        await using (lab)
        {
            foreach (var (_, lintel) in started.Values.Where(pair => !pair.Lintel.IsFaulted))
            {
                await (await lintel).DisposeAsync();
            }

            if (hung.IsValueCreated)
            {
                await (await hung.Value).DisposeAsync();
            }
        }
    }

    private (Task<string>, Task<RunningSidecar>) Start(Setup setup, string? authUrl)
    {
        authUrl ??= setup is Setup.KeystoneDown or Setup.KeystoneDownDelayed
            ? $"http://127.0.0.1:{Ports.Next()}/v3"
            : keystone.AuthUrl;
        var delay = setup is Setup.Delayed or Setup.KeystoneDownDelayed;
        var password = setup == Setup.WrongPassword ? "wrong" : "svc-pw";
        var seconds = setup == Setup.KeystoneHung ? 1 : 60;
        (string Option, string Field, object Value)[] settings =
        [
            ("www_authenticate_uri", "wwwAuthenticateUri", Challenge),
            ("service_token_roles_required", "serviceTokenRolesRequired", setup != Setup.RoleOptional),
            ("include_service_catalog", "includeServiceCatalog", setup != Setup.NoCatalog),
            ("delay_auth_decision", "delayAuthDecision", delay),
            .. setup == Setup.NoServiceType ? [] : new[] { ("service_type", "serviceType", (object)"compute") },
        ];
        var bind = setup == Setup.BindRequired ? "Required" : "Permissive";
        string[] options =
        [
            $"keystone={keystone.Folder}",
            $"auth_url={authUrl}",
            $"password={password}",
            $"http_connect_timeout={seconds}",
            "http_request_max_retries=0",
            $"enforce_token_bind={bind.ToLowerInvariant()}",
            .. settings.Select(one => $"{one.Option}={one.Value}"),
        ];
        var spec = string.Join(
            ", ",
            [
                $"enforceTokenBind: {bind}",
                "revocation: {interval: 1s}",
                .. settings.Select(one => $"{one.Field}: {one.Value}"),
            ]
        );
        return (
            lab.StartAsync("reference-up", Ports.Next(), options),
            LintelAsync(Manifests.Auth(authUrl, spec, $"timeout: {seconds}s", password))
        );
    }

    private async Task<RunningSidecar> LintelAsync(string manifests) =>
        await RunningSidecar.StartAsync(manifests, null, "--upstream", await app.Value);
}

[CollectionDefinition]
public sealed class SharesBothSides : ICollectionFixture<BothSides>;
