using System.Text;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.TokenCaching;

namespace Lintel.Sidecar.Tests.TokenCaching;

public sealed class SharedCacheTests(LabKeystone keystone)
{
    [Theory]
    [InlineData(CacheProtection.Encrypt)]
    [InlineData(CacheProtection.Mac)]
    [InlineData(CacheProtection.None)]
    public async Task OnePodsEntry_ServesAnotherUnlessItIsDamaged(CacheProtection protection)
    {
        using var memcached = await LabMemcached.StartAsync();
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        var manifests =
            Manifests.Auth(relay.AuthUrl, Manifests.SharedCache(memcached, protection)) + Manifests.CacheKey;
        var token = await keystone.TokenAsync("amy");
        await using var client = Make.Memcached(TimeProvider.System, memcached.Address);
        var secret = protection == CacheProtection.None ? [] : Encoding.ASCII.GetBytes(Manifests.Key);
        var name = new EntrySeal(protection, secret, $"{relay.AuthUrl} nocatalog", token).Name;

        Assert.Equal("amy", await UserSeenByNewPodAsync());
        Assert.Equal("amy", await UserSeenByNewPodAsync());
        Assert.Equal(1, relay.Validations);

        var stored = await client.SendAsync(MemcachedCommand.Get(name));
        var entry = Encoding.Latin1.GetString(stored!.Value.Data!);
        Assert.Equal(protection != CacheProtection.Encrypt, entry.Contains("\"amy\""));
        Assert.DoesNotContain(token, entry);

        var damaged = protection == CacheProtection.Mac ? entry.Replace("\"amy\"", "\"eve\"") : entry[..^3];
        await client.SendAsync(MemcachedCommand.Set(name, Encoding.Latin1.GetBytes(damaged), TimeSpan.FromMinutes(5)));
        Assert.Equal("amy", await UserSeenByNewPodAsync());
        Assert.Equal(2, relay.Validations);

        async Task<string> UserSeenByNewPodAsync()
        {
            await using var pod = await RunningSidecar.StartAsync(manifests, TimeProvider.System);
            var user = (await pod.AsAsync(token)).Seen.Headers["X-User-Name"];
            await Eventually.TrueAsync("the entry", async () =>
                (await client.SendAsync(MemcachedCommand.Get(name)))?.Data is not null
            );
            return user;
        }
    }

    [Fact]
    public async Task AnotherKeystonesPod_TakesNothingFromTheSameMemcached()
    {
        using var memcached = await LabMemcached.StartAsync();
        await using var other = await KeystoneRelay.StartAsync(keystone);
        other.Answer(404, KeystoneRelay.Error(404, "Failed to validate token"));
        var token = await keystone.TokenAsync("amy");
        await using var ours = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl, Manifests.SharedCache(memcached)) + Manifests.CacheKey
        );
        await using var theirs = await RunningSidecar.StartAsync(
            Manifests.AuthWithoutCredentials(other.AuthUrl, Manifests.SharedCache(memcached)) + Manifests.CacheKey
        );

        Assert.Equal(200, (await ours.AsAsync(token)).Status);
        Assert.Equal(401, (await theirs.AsAsync(token)).Status);
    }

    [Theory]
    [InlineData("right", 1)]
    [InlineData("wrong", 0)]
    public async Task MemcachedWithTlsAndALogin_IsUsedOnlyWithTheRightOne(string password, int up)
    {
        using var files = new ScratchFolder();
        var authority = new TestAuthority();
        var server = authority.Issue();
        using var memcached = await LabMemcached.StartAsync(
            "-Z",
            "-o",
            $"ssl_chain_cert={files.Write("crt", server.Certificate)},ssl_key={files.Write("key", server.Key)}",
            "-Y",
            files.Write("users", "pod:right\n")
        );
        const string TlsAndLogin = "tls: {caSecretRef: {name: ca}}, credentialsSecretRef: {name: login}";
        var manifests =
            Manifests.Auth(keystone.AuthUrl, Manifests.SharedCache(memcached, more: TlsAndLogin))
            + Manifests.CacheKey
            + Manifests.Secret("ca", ("ca.crt", authority.Certificate))
            + Manifests.Secret("login", ("username", "pod"), ("password", password));
        var token = await keystone.TokenAsync("amy");
        await using var first = await RunningSidecar.StartAsync(manifests);
        Assert.Equal(200, (await first.AsAsync(token)).Status);

        await using var second = await RunningSidecar.StartAsync(manifests);

        Assert.Equal(200, (await second.AsAsync(token)).Status);
        Assert.Equal(up, await second.MetricAsync("lintel_memcached_up"));
        Assert.Equal(1 - up, await second.MetricAsync("lintel_keystone_validations_total"));
    }

    [Theory]
    [InlineData(
        CacheProtection.Encrypt,
        "25e33bb99d1a73989e4344c39c3b796a820a859250165cc9b7ff197981a9a6be",
        "AQABAgMEBQYHCAkKC/RhG4c5QMFAX45MUYLUoOShzyvd1a5zsp9ZE0zEEOkQk1KcwtmNu4LLnBkww/Uad7lVHQ=="
    )]
    [InlineData(
        CacheProtection.Mac,
        "167c0389b1d9e01b835c5199488f6a4be01bdc89efcdefe593be1a4e19be81b5",
        "Acj0ca/LZs7Hj5eK4FlAn48bvnkPzBFULfOZROWBgPRDdGhpcnR5LXR3byBieXRlcyBvciBtb3JlIG9mIGNvbnRlbnQ="
    )]
    [InlineData(
        CacheProtection.None,
        "023ecb81f7b4a3515e6350917482a440f1b22eafd6e4f7de5c8ce43a4bf0a9aa",
        "AXRoaXJ0eS10d28gYnl0ZXMgb3IgbW9yZSBvZiBjb250ZW50"
    )]
    [Trait("Category", "Unit")]
    public void AnEntryOfFormat1_CanStillBeRead(CacheProtection protection, string name, string entry)
    {
        var seal = new EntrySeal(
            protection,
            "0123456789abcdef"u8.ToArray(),
            "https://id.example/v3 nocatalog",
            "a-token"
        );
        Assert.Equal($"lintel:token:1:{name}", seal.Name);

        var content = seal.Unprotect(Convert.FromBase64String(entry));
        Assert.Equal("thirty-two bytes or more of content", Encoding.ASCII.GetString(content!));
    }
}
