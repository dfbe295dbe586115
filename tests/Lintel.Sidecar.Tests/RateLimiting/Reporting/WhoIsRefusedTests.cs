using System.Text.Json.Nodes;
using Lintel.Sidecar.Counting;
using Lintel.Sidecar.RateLimiting.Reporting;
using Microsoft.Extensions.Logging;

namespace Lintel.Sidecar.Tests.RateLimiting.Reporting;

public sealed class WhoIsRefusedTests(LabKeystone keystone)
{
    // The first digits of: printf %s my-api-key | sha256sum
    private const string HashOfApiKey = "sha256:2e35b6583bdb";

    [Theory]
    [InlineData("Enforce", "refused")]
    [InlineData("Shadow", "shadow_refused")]
    public async Task ARefusedProject_IsNamedInTheTallyAndTheLog(string mode, string decision)
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Auth(keystone.AuthUrl) + Manifests.Limits($"{{name: l, rate: 2/d, per: [project], mode: {mode}}}")
        );
        var project = keystone.IdOf("projects", "alpha");

        await sidecar.StatusesAsync(5, "/", $"X-Auth-Token: {await keystone.TokenAsync("amy")}");

        var isShadow = mode == "Shadow";
        var expected = new KeyCounts("team/api", "l", project, "alpha@Default", isShadow, 5, Delayed: 0, Refused: 3);
        Assert.Equal([expected], await sidecar.TopAsync());
        await sidecar.LoggedAsync("LimitRefused");
        var line = RefusalLines(sidecar)[0];
        Assert.Equal("l", $"{line["limit"]}");
        Assert.Equal(project, $"{line["key"]}");
        Assert.Equal("alpha@Default", $"{line["name"]}");
        Assert.Equal(decision, $"{line["decision"]}");
        Assert.DoesNotContain(project, (await sidecar.AdminAsync("/metrics")).Body);
    }

    [Fact]
    public async Task TheTally_StartsAgainOnlyWhenThePoliciesChange()
    {
        var shadow = Manifests.Limits("{name: l, rate: 1/d, mode: Shadow}");
        await using var sidecar = await RunningSidecar.StartAsync(shadow);
        await sidecar.StatusesAsync(3, "/");

        await sidecar.ReconfigureAsync(shadow + Manifests.Secret("unrelated", ("a", "b")));
        Assert.Equal(2, Assert.Single(await sidecar.TopAsync()).Refused);

        await sidecar.ReconfigureAsync(Manifests.Limits("{name: l, rate: 9/d}"));
        Assert.Empty(await sidecar.TopAsync());
    }

    [Fact]
    public async Task AStoreThatIsDown_BlamesNoKey()
    {
        var store = $"store: {{onFailure: Deny, memcached: {{servers: ['127.0.0.1:{Ports.Next()}']}}}}";
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Policy($"{store}, limits: [{{name: l, rate: 1/d}}]")
        );

        Assert.Equal("503", await sidecar.StatusesAsync(1, "/"));

        Assert.Empty(await sidecar.TopAsync());
    }

    [Fact]
    public async Task AHeadersValue_IsShownOnlyAsAHash()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Limits("{name: l, rate: 1/d, per: ['header:X-Api-Key']}")
        );

        await sidecar.StatusesAsync(2, "/", "X-Api-Key: my-api-key");

        Assert.Equal(HashOfApiKey, Assert.Single(await sidecar.TopAsync()).Key);
        await sidecar.LoggedAsync(HashOfApiKey);
        Assert.DoesNotContain("my-api-key", sidecar.Process.Log);
    }

    [Theory]
    [InlineData("", "/", "", "")]
    [InlineData("user, 'header:X-Absent'", "/", "", "-/-")]
    [InlineData("clientIp", "/", "192.0.2.1", "192.0.2.1")]
    [InlineData("clientIp", "/", "2001:db8::7", "2001:db8::/64")]
    [InlineData("'path:id'", "/a%22b", "", "a\"b")]
    public async Task EachKindOfKey_HasItsLabel(string per, string path, string client, string label)
    {
        var match = per.Contains("path") ? "match: {path: '/{id}'}" : "";
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Policy($"trustedProxies: [127.0.0.1], limits: [{{name: l, rate: 1/d, per: [{per}], {match}}}]")
        );

        await sidecar.SendAsync(path, $"X-Forwarded-For: {client}");

        Assert.Contains(label, (await sidecar.TopAsync()).Select(key => key.Key));
    }

    [Fact]
    public async Task ALongValue_IsCutShort()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Limits("{name: l, rate: 1/d, per: ['path:id'], match: {path: '/{id}'}}")
        );

        await sidecar.SendAsync($"/{new string('x', 4000)}");

        Assert.Equal($"{new string('x', 128)}...", Assert.Single(await sidecar.TopAsync()).Key);
    }

    [Fact]
    public async Task SwiftsKeys_AreAccounts()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Policy("swift: {accountRatelimit: 0.0001}")
        );

        await sidecar.StatusesAsync(2, "PUT /v1/AUTH_zo%C3%AB/c");

        var expected = new KeyCounts("team/api", "swift:account", "AUTH_zoë", null, false, 2, Delayed: 0, Refused: 1);
        Assert.Equal([expected], await sidecar.TopAsync());
    }

    [Fact]
    public async Task OnlyTheSidecarsOwnAddress_MayReadTheTally()
    {
        await using var sidecar = await RunningSidecar.StartAsync(
            Manifests.Open,
            app: null,
            "--upstream-source",
            "127.76.73.78"
        );
        await sidecar.SendAsync("/");

        // A mesh proxy in the pod relays other pods' requests from 127.0.0.1.
        Assert.Equal(404, (await sidecar.AdminAsync("/top")).Status);
        Assert.Single(await sidecar.TopAsync("--source", "127.76.73.78"));
    }

    [Fact]
    [Trait("Category", "Unit")]
    public void AFloodOfRefusals_TakesFewLinesAndHidesNoOtherKey()
    {
        var clock = Make.Clock();
        var log = new KeyLog();
        var context = Make.SidecarContext(clock) with { Log = log };
        var report = new DecisionReport(context);
        var limit = new Limit("p", "l", new PodCounters(clock), false, null, context.Metrics);
        void Refuse(int key) => report.RecordLate(new(limit, Make.Key(key).Id, new($"{key}")), Decision.Refused);

        Enumerable.Repeat(1, 1000).Append(2).ToList().ForEach(Refuse);
        Assert.Equal(["1", "2"], log.Keys);

        Enumerable.Range(3, 5000).ToList().ForEach(Refuse);
        Assert.Equal(20, log.Keys.Count);

        clock.Advance(TimeSpan.FromSeconds(10));
        Refuse(1);
        Assert.Equal(21, log.Keys.Count);
    }

    private static List<JsonNode> RefusalLines(RunningSidecar sidecar) =>
        [
            .. sidecar
                .Process.Log.Split('\n')
                .Where(line => line.Contains("LimitRefused"))
                .Select(line => JsonNode.Parse(line)!),
        ];

    private sealed class KeyLog : ILogger
    {
        public List<string> Keys { get; } = [];

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        )
        {
            var fields = (IEnumerable<KeyValuePair<string, object?>>)state!;
            Keys.Add($"{fields.Single(field => field.Key == "Key").Value}");
        }
    }
}
