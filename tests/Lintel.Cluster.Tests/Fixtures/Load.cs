namespace Lintel.Cluster.Tests.Fixtures;

/// <summary>Four callers in the client pod, each sending ten requests per connection, with no retry.</summary>
public static class Load
{
    private const string Script = """
        rm -f /tmp/stop
        for caller in 1 2 3 4; do
          for round in $(seq 300); do
            curl -sS -m 30 -o /dev/null -w '%{http_code} %{num_connects}\n' -H "$2" "$1?request=[1-10]" 2>&1
            [ ! -e /tmp/stop ] || break
          done >/tmp/load.$caller &
        done
        wait
        cat /tmp/load.?
        """;

    /// <summary>Requires that every request sent while the disturbance lasts gets 200.</summary>
    public static async Task AssertNoRequestFailsAsync(TestNamespace ns, string url, Func<Task> disturbance)
    {
        Command InClient(params string[] command) => ns.Kubectl(["exec", "deployment/client", "--", .. command]);

        var load = InClient("sh", "-c", Script, "load", url, await ns.TokenHeaderAsync("alice")).OutputAsync();
        try
        {
            await Eventually.TrueAsync("the load", async () =>
                (await InClient("test", "-s", "/tmp/load.4").RunAsync()).ExitCode == 0
            );
            await disturbance();
            Assert.False(load.IsCompleted, "The load ended before the disturbance did.");
        }
        finally
        {
            await InClient("touch", "/tmp/stop").OutputAsync();
        }

        // Each line is a status and a count of new connections: only successes, on reused connections and new ones.
        var results = (await load).Split('\n', StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal(["200 0", "200 1"], results.Distinct().Order());
    }
}
