using System.Net;
using System.Text.Json;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Keystone.Http;
using Lintel.Keystone.Revocation;
using static Lintel.Operator.Kube.ApiResource;
using static Lintel.Operator.Status.ReadyReason;

namespace Lintel.Operator.Tests.Revocations;

/// <summary>
/// Polls the operator's feed as a sidecar does, with the configuration that the operator rendered for it.
/// </summary>
public sealed class FeedTests(LabCluster cluster)
{
    [Fact]
    public async Task PodsOfTwoNamespacesWithOneLogin_ShareAReader_AndAllLearnOfARevocation()
    {
        var one = await cluster.NewNamespaceAsync();
        var other = await cluster.NewNamespaceAsync();
        var relay = cluster.TakeRelay();
        RevocationFeedAccess[] feeds =
        [
            await PublishAsync(one, relay.AuthUrl),
            await PublishAsync(other, relay.AuthUrl),
        ];
        var user = await LabUser.CreateAsync(cluster.Keystone, []);
        Assert.Equal(0, relay.RevocationReads);

        var followers = Enumerable.Range(0, 20).Select(number => FollowUntilAsync(feeds[number % 2], user.Id)).ToList();
        await Eventually.TrueAsync("a read", () => relay.RevocationReads > 0);
        await user.SetEnabledAsync(false);

        var pages = await Task.WhenAll(followers);
        Assert.Single(pages.Select(page => page.Log).Distinct());
        Assert.InRange(pages.Max(page => page.Followers), 2, 20);
    }

    [Fact]
    public async Task AKey_OpensOnlyItsOwnLoginsFeed_AndOnlyUntilThePasswordChanges()
    {
        var ns = await cluster.NewNamespaceAsync();
        var stranger = await cluster.NewNamespaceAsync();
        var relay = cluster.TakeRelay();
        var feed = await PublishAsync(ns, relay.AuthUrl);
        var unprivileged = await PublishAsync(stranger, relay.AuthUrl, user: "reseller");
        await Eventually.TrueAsync("the feed", async () => (await PollAsync(feed))?.Page.Log is not null);

        await Eventually.TrueAsync("the other feed", async () => await PollAsync(unprivileged) is not null);
        Assert.Null((await PollAsync(unprivileged))!.Page.Log);
        Assert.Null(await PollAsync(feed, key: "madeup"));

        await ns.PatchAsync(Secrets, "login", "stringData: {password: changed}");
        await Eventually.TrueAsync("the old key to be refused", async () => await PollAsync(feed) is null);
    }

    [Fact]
    public async Task ShortenedInterval_TakesEffectBeforeTheOldOneEnds()
    {
        var ns = await cluster.NewNamespaceAsync();
        var relay = cluster.TakeRelay();
        await ns.CreateLoginAsync("login");
        await ns.CreateAsync(
            AuthConfigs,
            "default",
            $$"""
            spec:
              keystone: {authUrl: '{{relay.AuthUrl}}', credentialsSecretRef: {name: login} }
              revocation: {interval: 10m}
            """
        );
        await ns.WaitForConditionAsync(AuthConfigs, "default", Published);
        var feed = (await FindAsync(ns, "lintel-auth-default"))!;
        await Eventually.TrueAsync("the feed", async () => (await PollAsync(feed))?.Page.Log is not null);

        await ns.PatchAsync(AuthConfigs, "default", "spec: {revocation: {interval: 1s}}");

        await Eventually.TrueAsync("another read", () => relay.RevocationReads > 1, seconds: 45);
    }

    [Fact]
    public async Task TheFeedsPort_ServesNoWebhook_AndThePlainPortNoFeed()
    {
        var feed = await PublishAsync(await cluster.NewNamespaceAsync(), cluster.TakeRelay().AuthUrl);
        using var http = ClientFor(feed, feed.Key);

        using var review = await http.PostAsync($"https://{feed.Address}/validate", new StringContent("{}"));
        using var plain = await http.GetAsync($"http://{feed.Address.Address}:8081{RevocationPage.Path}");

        Assert.Equal(HttpStatusCode.NotFound, review.StatusCode);
        Assert.Equal(HttpStatusCode.NotFound, plain.StatusCode);
    }

    [Theory]
    [InlineData("a URL that is not allowed")]
    [InlineData("a login that reads the pod's files")]
    [InlineData("no login")]
    [InlineData("revocation turned off")]
    public async Task AConfigThatTheOperatorMayNotReadFor_GetsNoFeed(string kind)
    {
        var ns = await cluster.NewNamespaceAsync();
        var url = kind == "a URL that is not allowed" ? cluster.Keystone.AuthUrl : cluster.TakeRelay().AuthUrl;
        if (kind == "a login that reads the pod's files")
        {
            await ns.CreateAsync(Secrets, "login", "stringData: {auth_type: v3kerberos}");
        }
        else
        {
            await ns.CreateLoginAsync("login");
        }

        var login = kind == "no login" ? "" : "credentialsSecretRef: {name: login}";
        var isEnabled = kind == "revocation turned off" ? "false" : "true";

        await ns.CreateAsync(
            AuthConfigs,
            "default",
            $"spec: {{keystone: {{authUrl: '{url}', {login}}}, revocation: {{enabled: {isEnabled}}}}}"
        );
        await ns.WaitForConditionAsync(AuthConfigs, "default", Published);

        Assert.Null(await FindAsync(ns, "lintel-auth-default"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task ASharedConfig_BringsItsFeed_OnlyWithItsCredentials(bool sharesCredentials)
    {
        var name = $"feed-{sharesCredentials}".ToLowerInvariant();
        var ns = await cluster.NewNamespaceAsync($"{{feed: {name}}}");
        await cluster.OperatorNamespace.CreateLoginAsync(name);
        await cluster.OperatorNamespace.CreateAsync(
            AuthConfigs,
            name,
            $$"""
            spec:
              keystone: {authUrl: '{{cluster.TakeRelay().AuthUrl}}', credentialsSecretRef: {name: {{name}} } }
              namespaceSelector: {matchLabels: {feed: {{name}} } }
              shareCredentials: {{(sharesCredentials ? "true" : "false")}}
            """
        );
        await Eventually.TrueAsync("the copy", async () =>
            (await ns.FilesAsync($"lintel-shared-auth-{name}")).Count > 0
        );

        var feed = await FindAsync(ns, $"lintel-shared-auth-{name}");

        Assert.Equal(sharesCredentials, feed is not null);
        if (feed is not null)
        {
            await Eventually.TrueAsync("the feed", async () => (await PollAsync(feed))?.Page.Log is not null);
        }

        await cluster.OperatorNamespace.DeleteAsync(AuthConfigs, name);
    }

    private static async Task<RevocationFeedAccess> PublishAsync(TestNamespace ns, string url, string user = "svc")
    {
        await ns.CreateLoginAsync("login", $"{user}-pw", user);
        await ns.CreateAuthConfigAsync("default", "login", url);
        await ns.WaitForConditionAsync(AuthConfigs, "default", Published);
        return (await FindAsync(ns, "lintel-auth-default"))!;
    }

    private static async Task<RevocationFeedAccess?> FindAsync(TestNamespace ns, string secret)
    {
        var (file, text) = Assert.Single(await ns.FilesAsync(secret));
        var config = Assert.Single(new ResourceSet(ManifestReader.Read(text, file)).All<KeystoneAuthConfigSpec>());
        return config.Secrets(RevocationFeedAccess.SecretName) is { } values ? RevocationFeedAccess.Read(values) : null;
    }

    private static HttpClient ClientFor(RevocationFeedAccess feed, string key)
    {
        var handler = new SocketsHttpHandler
        {
            UseProxy = false,
            SslOptions = { CertificateChainPolicy = Pem.Trusting(feed.Authorities) },
        };
        return new(handler) { DefaultRequestHeaders = { Host = feed.ServerName, Authorization = new("Bearer", key) } };
    }

    /// <returns>Null when the key is refused.</returns>
    private static async Task<PollResult?> PollAsync(
        RevocationFeedAccess feed,
        RevocationPage? last = null,
        string? key = null
    )
    {
        using var http = ClientFor(feed, key ?? feed.Key);
        using var response = await http.GetAsync(
            $"https://{feed.Address}{RevocationPage.Path}?log={last?.Log}&next={last?.Next}"
        );
        if (response.StatusCode == HttpStatusCode.Unauthorized)
        {
            return null;
        }

        var body = JsonElement.Parse(await response.Content.ReadAsStringAsync());
        var page = RevocationPage.Read(body, out var events);
        return new(page, events);
    }

    private static async Task<RevocationPage> FollowUntilAsync(RevocationFeedAccess feed, string user)
    {
        RevocationPage? last = null;
        await Eventually.TrueAsync("the event", async () =>
        {
            var result = await PollAsync(feed, last);
            last = result?.Page ?? last;
            return result?.Events.Any(read => read.Traits.Contains(new("user_id", user))) == true;
        });
        return last!;
    }

    private sealed record PollResult(RevocationPage Page, RevocationEvent[] Events);
}
