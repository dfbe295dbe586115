using System.Text.Json;
using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Identities;
using Lintel.Sidecar.TokenCaching;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace Lintel.Sidecar.Tests.TokenCaching;

public sealed class KeystoneGuardTests(LabKeystone keystone)
{
    [Fact]
    public async Task AnInvalidToken_IsCachedForTheNegativeTtl()
    {
        var clock = Make.Clock();
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl), clock);

        Assert.Equal("401 401 401", await sidecar.StatusesAsync(3, "/", "X-Auth-Token: garbage"));
        Assert.Equal(1, relay.Validations);
        clock.Advance(TimeSpan.FromSeconds(5));
        Assert.Equal(401, (await sidecar.AsAsync("garbage")).Status);
        Assert.Equal(2, relay.Validations);
    }

    [Fact]
    public async Task AClientThatSendsInvalidTokens_IsStoppedButItsCachedTokenWorks()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(relay.AuthUrl, "failedValidationsPerClient: 2/d")
        );
        var cached = await keystone.TokenAsync("amy");
        var statuses = new List<int>();

        foreach (var token in (string[])[cached, "bad1", "bad2", "bad3", cached])
        {
            statuses.Add((await sidecar.AsAsync(token)).Status);
        }

        Assert.Equal([200, 401, 401, 429, 200], statuses);
        Assert.Equal(3, relay.Validations);
    }

    [Theory]
    [InlineData("0s", 503)]
    [InlineData("10m", 200)]
    public async Task KeystoneIsDown_ACachedTokenOutlivesItsTtlOnlyByTheOutageGrace(string grace, int afterTtl)
    {
        var clock = Make.Clock();
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(relay.AuthUrl, $"cache: {{ttl: 1m, outageGrace: {grace}}}"),
            clock
        );
        var cached = await keystone.TokenAsync("amy");
        var uncached = await keystone.TokenAsync("amy");
        await sidecar.AsAsync(cached);
        relay.Answer(500);

        clock.Advance(TimeSpan.FromMinutes(10));
        Assert.Equal(afterTtl, (await sidecar.AsAsync(cached)).Status);
        Assert.Equal(503, (await sidecar.AsAsync(uncached)).Status);
        clock.Advance(TimeSpan.FromMinutes(1));
        Assert.Equal(503, (await sidecar.AsAsync(cached)).Status);
    }

    [Fact]
    public async Task ABrokenConnection_IsRetriedAsOftenAsConfigured()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        relay.Fault = async http =>
        {
            http.Response.ContentLength = 100;
            await http.Response.Body.WriteAsync("{"u8.ToArray());
            return true;
        };
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.AuthWithoutCredentials(relay.AuthUrl, keystone: "timeout: 60s, httpRequestMaxRetries: 3")
        );

        Assert.Equal(503, (await sidecar.AsAsync("any")).Status);
        Assert.Equal(4, relay.Validations);
    }

    [Theory]
    [InlineData("caSecretRef: {name: tls}, clientCertificateSecretRef: {name: tls}", 200)]
    [InlineData("insecure: true, clientCertificateSecretRef: {name: tls}", 200)]
    [InlineData("insecure: false, clientCertificateSecretRef: {name: tls}", 503)]
    [InlineData("caSecretRef: {name: tls}", 503)]
    public async Task KeystoneBehindAPrivateAuthority_NeedsItsCaAndAClientCertificate(string tls, int status)
    {
        var authority = new TestAuthority();
        var client = authority.Issue("CN=pod");
        await using var relay = await KeystoneRelay.StartAsync(keystone, listen =>
            listen.UseHttps(authority.Issue().Load(), https =>
            {
                https.ClientCertificateMode = ClientCertificateMode.RequireCertificate;
                https.ClientCertificateValidation = (certificate, _, _) => certificate.Subject == "CN=pod";
            })
        );
        var auth = Manifests.Auth(HttpsUrlOf(relay), keystone: $"timeout: 60s, tls: {{{tls}}}");
        var secret = Manifests.Secret(
            "tls",
            ("ca.crt", authority.Certificate),
            ("tls.crt", client.Certificate),
            ("tls.key", client.Key)
        );
        await using var sidecar = await RunningSidecar.StartAsync(auth + secret);

        Assert.Equal(status, (await sidecar.AsAsync(await keystone.TokenAsync("amy"))).Status);
    }

    [Theory]
    [InlineData("the intermediate", 200)]
    [InlineData("the server's own", 200)]
    [InlineData("the root, which the server does not lead to", 503)]
    [InlineData("another intermediate of that name", 503)]
    [InlineData("the intermediate, and the server has another name", 503)]
    [InlineData("the intermediate, which has expired", 503)]
    [InlineData("the intermediate, and the server's has expired", 503)]
    public async Task TheCaFileHoldsNoRoot_WhatItHoldsIsATrustAnchor(string trusted, int status)
    {
        var root = new TestAuthority();
        var intermediate = root.Intermediate(hasExpired: trusted.Contains("which has expired"));
        var server = intermediate.Issue(
            isForLocalhost: !trusted.Contains("another name"),
            hasExpired: trusted.Contains("server's has expired")
        );
        var authorities = trusted.Split(',')[0] switch
        {
            "the intermediate" => intermediate.Certificate,
            "the server's own" => server.Certificate,
            "the root" => root.Certificate,
            _ => root.Intermediate().Certificate,
        };
        await using var relay = await KeystoneRelay.StartAsync(keystone, listen => listen.UseHttps(server.Load()));
        var auth = Manifests.Auth(HttpsUrlOf(relay), keystone: "timeout: 60s, tls: {caSecretRef: {name: tls}}");
        var secret = Manifests.Secret("tls", ("ca.crt", authorities));
        await using var sidecar = await RunningSidecar.StartAsync(auth + secret);

        Assert.Equal(status, (await sidecar.AsAsync(await keystone.TokenAsync("amy"))).Status);
    }

    [Theory]
    [InlineData("127.0.0.0/8", false)]
    [InlineData("*", false)]
    [InlineData("10.0.0.0/8", true)]
    public async Task NoProxy_DecidesWhetherTheLoginGoesToTheProxy(string noProxy, bool isProxied)
    {
        await using var proxy = await KeystoneRelay.StartAsync(keystone);
        string[] environment = ["env", $"http_proxy=http://127.0.0.1:{proxy.Port}", $"no_proxy={noProxy}"];
        await using var sidecar = await RunningSidecar.StartUnderAsync(environment, Manifests.Auth(keystone.AuthUrl));

        Assert.Equal(200, (await sidecar.AsAsync(await keystone.TokenAsync("amy"))).Status);
        Assert.Equal(isProxied ? 1 : 0, proxy.Logins);
    }

    [Fact]
    public async Task TheClocksDiffer_ALogLineAndAMetricSayByHowMuch()
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        relay.Fault = http =>
        {
            http.Response.StatusCode = 404;
            http.Response.Headers.Date = $"{DateTimeOffset.UtcNow.AddHours(-2):R}";
            return Task.FromResult(true);
        };
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.AuthWithoutCredentials(relay.AuthUrl));

        await sidecar.AsAsync("any");

        Assert.InRange(await sidecar.MetricAsync("lintel_clock_skew_seconds"), 7200, 7300);
        await sidecar.LoggedAsync("s ahead of Keystone's");
    }

    [Fact]
    public void ThePodsCache_StaysWithinItsMemoryWhateverTheSizeOfItsEntries()
    {
        var cache = new PodTokenCache(mebibytes: 1);
        var reader = new IdentityReader(new() { Keystone = null! }, []);
        for (var i = 0; i < 3000; i++)
        {
            var body = new
            {
                user = new { id = "u", name = new string('n', i % 7 * 3000) },
                issued_at = DateTime.UtcNow,
                expires_at = DateTime.UtcNow,
            };
            var identity = reader.Read(new Token(JsonSerializer.SerializeToElement(body)));
            cache.Add(Digest.Of($"{i % 2000}"), new CachedToken(identity, AskedAt: 0, MaxAge: TimeSpan.MaxValue));
        }

        var cachedBytes = Enumerable.Range(0, 2000).Sum(i => cache.Find(Digest.Of($"{i}"))?.Identity.Size ?? 0);
        Assert.Equal(cachedBytes, cache.Bytes);
        Assert.InRange(cachedBytes, 512 * 1024, 1024 * 1024);
    }

    [Theory]
    [InlineData(8000, 1)]
    [InlineData(8191, 0)]
    public async Task ATokenThatIsTooLong_IsRefusedWithoutCallingKeystone(int length, int validations)
    {
        await using var relay = await KeystoneRelay.StartAsync(keystone);
        await using var sidecar = await RunningSidecar.StartAsync(Manifests.Auth(relay.AuthUrl));

        Assert.Equal(401, (await sidecar.AsAsync(new string('a', length))).Status);
        Assert.Equal(validations, relay.Validations);
    }

    private static string HttpsUrlOf(KeystoneRelay relay) => relay.AuthUrl.Replace("http:", "https:");
}
