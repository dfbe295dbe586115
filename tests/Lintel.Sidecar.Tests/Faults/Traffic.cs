using System.Collections.Concurrent;
using System.Diagnostics;

namespace Lintel.Sidecar.Tests.Faults;

/// <summary>
/// Callers who keep a sidecar busy, some authorized and some not. Whatever happens meanwhile, nobody may be
/// wrongly admitted or seen as someone else, and the sidecar must stay within the chart's memory limit.
/// </summary>
internal sealed class Traffic : IAsyncDisposable
{
    private const int MaxRequestsEach = 100_000;
    private const long MemoryLimit = 256 << 20;

    private readonly RunningSidecar sidecar;
    private readonly CancellationTokenSource stop = new();
    private readonly ConcurrentDictionary<int, int> statuses = new();
    private readonly Task[] callers;

    private Traffic(RunningSidecar sidecar, IEnumerable<Caller> credentials)
    {
        this.sidecar = sidecar;
        callers = [.. credentials.Select(caller => Task.Run(() => CallAsync(caller.User, caller.Token)))];
    }

    /// <summary>The statuses that the authorized callers have received.</summary>
    public int[] Statuses => [.. statuses.Keys.Order()];

    /// <summary>The sidecar must enforce an endpoint that bob's catalog lacks.</summary>
    public static async Task<Traffic> StartAsync(RunningSidecar sidecar, LabKeystone keystone)
    {
        var bobsToken = await keystone.TokenAsync("bob");
        List<Caller> credentials = [new(User: null, "made-up"), new(User: null, bobsToken)];
        foreach (var user in (string[])["alice", "amy", "reseller", "svc"])
        {
            var token = await keystone.TokenAsync(user);
            credentials.Add(new Caller(user, token));
            Assert.Equal(200, (await sidecar.AsAsync(token)).Status);
        }

        return new Traffic(sidecar, credentials);
    }

    /// <summary>Waits for more of the authorized callers' requests to get this status.</summary>
    public Task WaitForStatusAsync(int status, int count = 40)
    {
        var before = statuses.GetValueOrDefault(status);
        return Eventually.TrueAsync($"{count} more responses with {status}", () =>
        {
            ThrowIfACallerFailed();
            return statuses.GetValueOrDefault(status) >= before + count;
        });
    }

    public async Task StopAsync()
    {
        await stop.CancelAsync();
        await Task.WhenAll(callers);
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        stop.Dispose();
        // The JIT build holds a compiler and a whole framework, and is not what is shipped.
        if (Environment.GetEnvironmentVariable("LINTEL_TEST_SIDECAR") is not null)
        {
            var peakMemory = Process.GetProcessById(sidecar.Process.Id).PeakWorkingSet64;
            Assert.InRange(peakMemory, 1, MemoryLimit);
        }
    }

    private void ThrowIfACallerFailed()
    {
        if (Array.Find(callers, caller => caller.IsFaulted)?.Exception is { } fault)
        {
            throw fault;
        }
    }

    private void Count(int status) => statuses.AddOrUpdate(status, 1, (_, count) => count + 1);

    // When the app dies in the middle of a response, it is too late for a 502, and a proxy can only disconnect too.
    private async Task<TestResponse?> TrySendAsync(string token, string path)
    {
        try
        {
            return await sidecar.AsAsync(token, path, "X-User-Name: forged");
        }
        catch (HttpRequestException e) when (e.HttpRequestError != HttpRequestError.ConnectionError)
        {
            return null;
        }
    }

    private async Task CallAsync(string? user, string token)
    {
        for (var sent = 0; sent < MaxRequestsEach && !stop.IsCancellationRequested; sent++)
        {
            if (await TrySendAsync(token, $"/{user}/{sent}") is not { } response)
            {
                Count(502);
                continue;
            }

            if (user is null)
            {
                Assert.Contains(response.Status, (int[])[401, 503]);
            }
            else
            {
                Count(response.Status);
            }

            if (response.Status == 200)
            {
                var seen = response.Seen;
                Assert.Equal(user, seen.Headers["X-User-Name"]);
                Assert.Equal(token, seen.Headers["X-Auth-Token"]);
                Assert.Equal($"/{user}/{sent}", seen.Target);
            }

            // Leave some CPU for the rest of the test.
            await Task.Delay(5);
        }
    }

    /// <param name="User">The name that the app must see; null for a caller who must be refused.</param>
    private sealed record Caller(string? User, string Token);
}
