namespace Lintel.Cluster.Tests;

/// <summary>There is no way round the sidecar. Each refusal stands beside a success, which shows that the address works.</summary>
public sealed class CaptureTests(CaptureTests.WithNeighbours app) : IClassFixture<CaptureTests.WithNeighbours>
{
    private static readonly string[] InsideThePod = ["deployment/sample-app", "-c", "neighbour"];

    [Fact]
    public async Task PodAddress_FromAnotherPod_IsGuarded() =>
        await AssertGuardedAsync(["deployment/client"], await AddressOfAsync("sample-app"));

    [Fact]
    public async Task PodAddress_FromInsideThePod_IsGuarded() =>
        await AssertGuardedAsync(InsideThePod, await AddressOfAsync("sample-app"));

    [Theory]
    [InlineData("localhost")]
    [InlineData("127.0.0.1")]
    [InlineData("127.0.0.2")]
    [InlineData("0.0.0.0")]
    [InlineData("[::1]")]
    [InlineData("[::ffff:127.0.0.1]")]
    public Task Localhost_IsGuarded(string host) => AssertGuardedAsync(InsideThePod, host);

    [Fact]
    public async Task SamePortOnAnotherHost_IsLeftAlone()
    {
        var response = await app.SendFromAsync(
            InsideThePod,
            $"http://{await AddressOfAsync("unguarded")}:8080/",
            "X-Roles: as-sent"
        );

        Assert.Equal(["as-sent"], response.AppSaw["X-Roles"]);
    }

    private async Task<string> AddressOfAsync(string name) => (string)(await app.PodAsync(name))["status"]!["podIP"]!;

    private async Task AssertGuardedAsync(string[] from, string host)
    {
        var url = $"http://{host}:8080/";

        Assert.Equal(
            401,
            (await app.SendFromAsync(from, url, "X-Identity-Status: Confirmed", "X-Roles: admin")).Status
        );
        Assert.Equal(
            ["alice"],
            (await app.SendFromAsync(from, url, await app.TokenHeaderAsync("alice"))).AppSaw["X-User-Name"]
        );
    }

    /// <summary>The app has a container with curl beside it, and a twin with no sidecar.</summary>
    public sealed class WithNeighbours(TestCluster cluster) : Quickstart(cluster)
    {
        protected override string Policy => base.Policy.Replace("rate: 5/m", "rate: 1000/s");

        protected override string Workload =>
            base.Workload.Replace(
                "\n      volumes:",
                """

                        - name: neighbour
                          image: docker.io/curlimages/curl:8.11.1
                          command: [sleep, "2147483647"]
                      volumes:
                """
            );

        protected override async Task PopulateAsync()
        {
            await base.PopulateAsync();
            await ApplyAsync(
                base.Workload.Replace("app: sample-app", "app: unguarded")
                    .Replace("\n  name: sample-app", "\n  name: unguarded")
                    .Replace("lintel.dev/inject", "example.com/inject")
            );
            await WaitForAsync("Available", "deployment/unguarded");
            await ServiceUrlAsync("unguarded");
        }
    }
}
