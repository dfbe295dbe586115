using Lintel.Keystone.Tokens;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Keystone.Tests;

public sealed class KeystoneSessionTests(LabKeystone keystone)
{
    private readonly FakeTimeProvider clock = new();

    [Fact]
    public async Task TwoMinutesBeforeExpiry_OneNewLoginIsMade()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        using var connection = Login.Connect(relay.AuthUrl, clock);
        var session = new KeystoneSession(connection, Login.From($"{Login.ServiceUser} password=svc-pw"));
        var first = await session.TokenAsync(default);

        var lifetime = first.Token!.ExpiresAt - first.Token.IssuedAt;
        clock.Advance(lifetime - TimeSpan.FromSeconds(121));
        Assert.Same(first, await session.TokenAsync(default));
        clock.Advance(TimeSpan.FromSeconds(1));
        await Eventually.TrueAsync("a new token", async () => await session.TokenAsync(default) != first);

        Assert.Equal(2, relay.Logins);
    }

    [Fact]
    public async Task ItsOwnTokenIsRevoked_AllCallersShareOneNewLogin()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        using var connection = Login.Connect(relay.AuthUrl, clock);
        var session = new KeystoneSession(connection, Login.From($"{Login.ServiceUser} password=svc-pw"));
        await keystone.RevokeAsync((await session.TokenAsync(default)).Secret);
        var validator = new TokenValidator(connection, session);
        var subject = await keystone.TokenAsync("amy");

        var tokens = await Task.WhenAll(
            Enumerable.Range(0, 5).Select(_ => validator.ValidateAsync(subject, new(), default))
        );

        Assert.All(tokens, token => Assert.Equal("amy", token?.User.Name));
        Assert.Equal(2, relay.Logins);
    }

    [Fact]
    public async Task AWrongPassword_IsRetriedWithBackoff()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        using var connection = Login.Connect(relay.AuthUrl, clock);
        var session = new KeystoneSession(connection, Login.From($"{Login.ServiceUser} password=wrong"));

        for (var second = 0; second < 600; second++)
        {
            await Assert.ThrowsAsync<KeystoneException>(() => session.TokenAsync(default));
            clock.Advance(TimeSpan.FromSeconds(1));
        }

        // At 0, 5, 25, 105 and 425 seconds.
        Assert.Equal(5, relay.Logins);
    }

    [Fact]
    public async Task AServiceUserWithoutTheRole_IsForbiddenToValidate()
    {
        using var connection = Login.Connect(keystone.AuthUrl);
        var session = new KeystoneSession(
            connection,
            Login.From("username=amy password=amy-pw default_domain_id=default project_name=alpha")
        );
        var subject = await keystone.TokenAsync("bob");

        var refusal = await Assert.ThrowsAsync<KeystoneException>(() =>
            new TokenValidator(connection, session).ValidateAsync(subject, new(), default)
        );

        Assert.Equal(KeystoneFailure.Forbidden, refusal.Failure);
    }
}
