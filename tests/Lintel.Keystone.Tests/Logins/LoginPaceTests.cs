using Lintel.Keystone.Http;
using Lintel.Keystone.Logins;
using Lintel.Keystone.Tokens;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Keystone.Tests.Logins;

public sealed class LoginPaceTests(LabKeystone keystone)
{
    private readonly FakeTimeProvider clock = new();

    [Fact]
    public async Task ATokenMadeFromAToken_EndsWithIt()
    {
        using var connection = Login.Connect(keystone.AuthUrl);
        var first = await Login.From($"{Login.ServiceUser} password=svc-pw").LoginAsync(connection, default);
        var second = await Login.From($"token={first.Secret}").LoginAsync(connection, default);
        Assert.Equal(first.Token!.ExpiresAt, second.Token!.ExpiresAt);
    }

    [Fact]
    public async Task ALoginThatCannotBeExtended_IsRenewedOnce_AndServesToItsEnd()
    {
        using var connection = Login.Connect(keystone.AuthUrl, clock);
        var end = clock.GetUtcNow().AddHours(1);
        var logins = 0;
        var session = new KeystoneSession(
            connection,
            new Scripted(() =>
            {
                Interlocked.Increment(ref logins);
                var now = clock.GetUtcNow();
                return now < end
                    ? new(
                        "t",
                        new(
                            System.Text.Json.JsonSerializer.SerializeToElement(
                                new
                                {
                                    user = new { id = "u" },
                                    issued_at = now,
                                    expires_at = end,
                                }
                            )
                        )
                    )
                    : throw new KeystoneException(KeystoneFailure.CredentialsRefused, "ended");
            })
        );
        var first = await session.TokenAsync(default);
        clock.SetUtcNow(end.AddSeconds(-120));
        await Eventually.TrueAsync("a new token", async () => await session.TokenAsync(default) != first);

        for (; clock.GetUtcNow() < end; clock.Advance(TimeSpan.FromMilliseconds(100)))
        {
            await session.TokenAsync(default);
        }

        await Eventually.TrueAsync("the refusal", async () =>
            await Record.ExceptionAsync(() => session.TokenAsync(default)) is not null
        );
        for (; clock.GetUtcNow() < end.AddSeconds(4); clock.Advance(TimeSpan.FromMilliseconds(100)))
        {
            await Assert.ThrowsAsync<KeystoneException>(() => session.TokenAsync(default));
        }

        Assert.Equal(3, logins);
    }

    [Fact]
    public async Task ALoginThatFailsUnexpectedly_IsTriedOnceASecond()
    {
        using var connection = Login.Connect(keystone.AuthUrl, clock);
        var logins = 0;
        var session = new KeystoneSession(
            connection,
            new Scripted(() => throw new InvalidOperationException($"{++logins}"))
        );

        for (var tenth = 0; tenth < 30; tenth++, clock.Advance(TimeSpan.FromMilliseconds(100)))
        {
            await Assert.ThrowsAsync<InvalidOperationException>(() => session.TokenAsync(default));
        }

        Assert.Equal(3, logins);
    }

    [Fact]
    public async Task EvenNewTokensAreRefused_ACallDoesNotCostALogin()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        relay.Fault = http =>
            Task.FromResult(HttpMethods.IsGet(http.Request.Method) && (http.Response.StatusCode = 401) > 0);
        using var connection = Login.Connect(relay.AuthUrl, clock);
        var validator = new TokenValidator(
            connection,
            new(connection, Login.From($"{Login.ServiceUser} password=svc-pw"))
        );

        for (var second = 0; second < 10; second++, clock.Advance(TimeSpan.FromSeconds(1)))
        {
            await Assert.ThrowsAsync<KeystoneException>(() => validator.ValidateAsync("any", new(), default));
        }

        // The first, and a replacement at 0 and at 5 seconds.
        Assert.Equal(3, relay.Logins);
    }

    private sealed class Scripted(Func<IssuedToken> issue) : ILogin
    {
        public LoginTraits Traits => LoginTraits.None;

        public Task<IssuedToken> LoginAsync(KeystoneConnection keystone, CancellationToken cancel) =>
            Task.FromResult(issue());
    }
}
