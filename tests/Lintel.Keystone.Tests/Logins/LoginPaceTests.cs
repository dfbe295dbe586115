using System.Text.Json;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins;
using Lintel.Keystone.Tokens;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Keystone.Tests.Logins;

public sealed class LoginPaceTests(LabKeystone keystone)
{
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(100);

    private readonly FakeTimeProvider clock = new();

    [Fact]
    public async Task ATokenMadeFromAToken_ExpiresWithIt()
    {
        using var connection = Login.Connect(keystone.AuthUrl);
        var first = await Login.From($"{Login.ServiceUser} password=svc-pw").LoginAsync(connection, default);
        var second = await Login.From($"token={first.Secret}").LoginAsync(connection, default);
        Assert.Equal(first.Token!.ExpiresAt, second.Token!.ExpiresAt);
    }

    [Fact]
    public async Task ALoginThatCannotBeExtended_IsRenewedOnce_AndIsUsedUntilItExpires()
    {
        using var connection = Login.Connect(keystone.AuthUrl, clock);
        var end = clock.GetUtcNow().AddHours(1);
        var logins = 0;
        var login = new FakeLogin(() =>
        {
            Interlocked.Increment(ref logins);
            var now = clock.GetUtcNow();
            if (now >= end)
            {
                throw new KeystoneException(KeystoneFailure.CredentialsRefused, "ended");
            }

            var body = new
            {
                user = new { id = "u" },
                issued_at = now,
                expires_at = end,
            };
            return new IssuedToken("t", new Token(JsonSerializer.SerializeToElement(body)));
        });
        var session = new KeystoneSession(connection, login);
        var first = await session.TokenAsync(default);
        clock.SetUtcNow(end.AddSeconds(-120));
        await Eventually.TrueAsync("a new token", async () => await session.TokenAsync(default) != first);

        while (clock.GetUtcNow() < end)
        {
            await session.TokenAsync(default);
            clock.Advance(Tick);
        }

        await Eventually.TrueAsync("the refusal", async () =>
            await Record.ExceptionAsync(() => session.TokenAsync(default)) is not null
        );
        while (clock.GetUtcNow() < end.AddSeconds(4))
        {
            await Assert.ThrowsAsync<KeystoneException>(() => session.TokenAsync(default));
            clock.Advance(Tick);
        }

        Assert.Equal(3, logins);
    }

    [Fact]
    public async Task ALoginThatFailsUnexpectedly_IsRetriedOnceASecond()
    {
        using var connection = Login.Connect(keystone.AuthUrl, clock);
        var logins = 0;
        var login = new FakeLogin(() =>
        {
            logins++;
            throw new InvalidOperationException();
        });
        var session = new KeystoneSession(connection, login);

        for (var tick = 0; tick < 30; tick++)
        {
            await Assert.ThrowsAsync<InvalidOperationException>(() => session.TokenAsync(default));
            clock.Advance(Tick);
        }

        Assert.Equal(3, logins);
    }

    [Fact]
    public async Task EvenNewTokensAreRefused_ACallDoesNotCostALogin()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        relay.Fault = http =>
        {
            if (!HttpMethods.IsGet(http.Request.Method))
            {
                return Task.FromResult(false);
            }

            http.Response.StatusCode = 401;
            return Task.FromResult(true);
        };
        using var connection = Login.Connect(relay.AuthUrl, clock);
        var session = new KeystoneSession(connection, Login.From($"{Login.ServiceUser} password=svc-pw"));
        var validator = new TokenValidator(connection, session);

        for (var second = 0; second < 10; second++)
        {
            await Assert.ThrowsAsync<KeystoneException>(() => validator.ValidateAsync("any", new(), default));
            clock.Advance(TimeSpan.FromSeconds(1));
        }

        // The first, and a replacement at 0 and at 5 seconds.
        Assert.Equal(3, relay.Logins);
    }

    private sealed class FakeLogin(Func<IssuedToken> issue) : ILogin
    {
        public LoginTraits Traits => LoginTraits.None;

        public Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel) =>
            Task.FromResult(issue());
    }
}
