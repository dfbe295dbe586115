using System.Net;
using System.Text.Json;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Keystone.Http;
using Lintel.Keystone.Revocation;
using static Lintel.Operator.Kube.ApiResource;
using static Lintel.Operator.Status.ReadyReason;

namespace Lintel.Operator.Tests.Revocations;

/// <summary>The operator's feed, asked as a sidecar asks it, with what the operator rendered for that sidecar.</summary>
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
        var space = await cluster.NewNamespaceAsync();
        var stranger = await cluster.NewNamespaceAsync();
        var relay = cluster.TakeRelay();
        var feed = await PublishAsync(space, relay.AuthUrl);
        var unprivileged = await PublishAsync(stranger, relay.AuthUrl, user: "reseller");
        await Eventually.TrueAsync("the feed", async () => (await PollAsync(feed))?.Page.Log is not null);

        await Eventually.TrueAsync("the other feed", async () => await PollAsync(unprivileged) is not null);
        Assert.Null((await PollAsync(unprivileged))!.Value.Page.Log);
        Assert.Null(await PollAsync(feed, key: "madeup"));

        await space.PatchAsync(Secrets, "login", "stringData: {password: changed}");
        await Eventually.TrueAsync("the old key to be refused", async () => await PollAsync(feed) is null);
    }

    [Fact]
    public async Task AnIntervalIsShortened_TheFeedDoesNotWaitOutTheOldOne()
    {
        var space = await cluster.NewNamespaceAsync();
        var relay = cluster.TakeRelay();
        await space.CreateLoginAsync("login");
        await space.CreateAsync(
            AuthConfigs,
            "default",
            $$"""
            spec: {keystone: {authUrl: '{{relay.AuthUrl}}', credentialsSecretRef: {name: login} }, revocation: {interval: 10m} }
            """
        );
        await space.ConditionAsync(AuthConfigs, "default", Published);
        var feed = (await FindAsync(space, "lintel-auth-default"))!;
        await Eventually.TrueAsync("the feed", async () => (await PollAsync(feed))?.Page.Log is not null);

        await space.PatchAsync(AuthConfigs, "default", "spec: {revocation: {interval: 1s}}");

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
        var space = await cluster.NewNamespaceAsync();
        var url = kind == "a URL that is not allowed" ? cluster.Keystone.AuthUrl : cluster.TakeRelay().AuthUrl;
        await (
            kind == "a login that reads the pod's files"
                ? space.CreateAsync(Secrets, "login", "stringData: {auth_type: v3kerberos}")
                : space.CreateLoginAsync("login")
        );
        var login = kind == "no login" ? "" : "credentialsSecretRef: {name: login}";
        var isEnabled = kind == "revocation turned off" ? "false" : "true";

        await space.CreateAsync(
            AuthConfigs,
            "default",
            $"spec: {{keystone: {{authUrl: '{url}', {login}}}, revocation: {{enabled: {isEnabled}}}}}"
        );
        await space.ConditionAsync(AuthConfigs, "default", Published);

        Assert.Null(await FindAsync(space, "lintel-auth-default"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task ASharedConfig_BringsItsFeed_OnlyWithItsCredentials(bool sharesCredentials)
    {
        var name = $"feed-{sharesCredentials}".ToLowerInvariant();
        var space = await cluster.NewNamespaceAsync($"{{feed: {name}}}");
        await cluster.AtHome.CreateLoginAsync(name);
        await cluster.AtHome.CreateAsync(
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
            (await space.FilesAsync($"lintel-shared-auth-{name}")).Count > 0
        );

        var feed = await FindAsync(space, $"lintel-shared-auth-{name}");

        Assert.Equal(sharesCredentials, feed is not null);
        if (feed is not null)
        {
            await Eventually.TrueAsync("the feed", async () => (await PollAsync(feed))?.Page.Log is not null);
        }

        await cluster.AtHome.DeleteAsync(AuthConfigs, name);
    }

    private static async Task<RevocationFeedAccess> PublishAsync(TestNamespace space, string url, string user = "svc")
    {
        await space.CreateLoginAsync("login", $"{user}-pw", user);
        await space.CreateAuthConfigAsync("default", "login", url);
        await space.ConditionAsync(AuthConfigs, "default", Published);
        return (await FindAsync(space, "lintel-auth-default"))!;
    }

    private static async Task<RevocationFeedAccess?> FindAsync(TestNamespace space, string secret)
    {
        var (file, text) = Assert.Single(await space.FilesAsync(secret));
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
    private static async Task<(RevocationPage Page, RevocationEvent[] Events)?> PollAsync(
        RevocationFeedAccess feed,
        RevocationPage? last = null,
        string? key = null
    )
    {
        using var http = ClientFor(feed, key ?? feed.Key);
        using var response = await http.GetAsync(
            $"https://{feed.Address}{RevocationPage.Path}?log={last?.Log}&next={last?.Next}"
        );
        return response.StatusCode == HttpStatusCode.Unauthorized
            ? null
            : (
                RevocationPage.Read(JsonElement.Parse(await response.Content.ReadAsStringAsync()), out var events),
                events
            );
    }

    private static async Task<RevocationPage> FollowUntilAsync(RevocationFeedAccess feed, string user)
    {
        RevocationPage? last = null;
        await Eventually.TrueAsync("the event", async () =>
        {
            var answer = await PollAsync(feed, last);
            last = answer?.Page ?? last;
            return answer?.Events.Any(read => read.Traits.Contains(new("user_id", user))) == true;
        });
        return last!;
    }
}
