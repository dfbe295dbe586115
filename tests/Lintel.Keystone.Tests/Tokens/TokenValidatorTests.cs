using Lintel.Keystone.Tokens;

namespace Lintel.Keystone.Tests.Tokens;

public sealed class TokenValidatorTests(LabKeystone keystone)
{
    [Fact]
    public async Task AResponseAboutAnotherToken_IsAnError()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        var other = await keystone.TokenAsync("admin");
        relay.Fault = http =>
        {
            http.Request.Headers["X-Auth-Token"] = other;
            http.Request.Headers["X-Subject-Token"] = other;
            return Task.FromResult(false);
        };
        using var connection = Login.Connect(relay.AuthUrl);

        var failure = await Assert.ThrowsAsync<KeystoneException>(() =>
            new TokenValidator(connection, null).ValidateAsync("forged", new(), default)
        );

        Assert.Contains("about another token", failure.Message);
    }

    [Fact]
    public async Task AResponsePastTheSizeLimit_IsAnError()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        relay.Answer(200, $$$"""{"token": {"catalog": "{{{new string('x', 4 << 20)}}}"}}""");
        using var connection = Login.Connect(relay.AuthUrl);

        var failure = await Assert.ThrowsAsync<KeystoneException>(() =>
            new TokenValidator(connection, null).ValidateAsync("any", new(), default)
        );

        Assert.Contains("larger than 4 MiB", failure.Message);
    }
}
