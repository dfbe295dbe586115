namespace Lintel.Sidecar.Tests.RateLimiting.Races;

/// <summary>Three sidecars on real memcached, and requests that reach them all at once.</summary>
public sealed class VolleyTests
{
    private const int Volleys = 200;

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(10)]
    public async Task EachVolleyAfterARest_AdmitsExactlyTheBurst(int burst)
    {
        using var memcached = await LabMemcached.StartAsync();
        var clock = Make.Clock();
        var store = Manifests.Store(memcached, "onFailure: Deny");
        var policy = Manifests.Policy($"{store}, limits: [{{name: all, rate: 1/s, burst: {burst}}}]");
        await using var first = await RunningSidecar.StartAsync(policy, clock);
        await using var second = await RunningSidecar.StartAsync(policy, clock);
        await using var third = await RunningSidecar.StartAsync(policy, clock);
        RunningSidecar[] pods = [first, second, third];
        foreach (var pod in pods)
        {
            await pod.MetricReachesAsync("lintel_memcached_up", 1);
        }

        var admitted = new List<int>();
        for (var volley = 0; volley < Volleys; volley++)
        {
            // A counter that has only just come to rest is the hardest case.
            clock.Advance(TimeSpan.FromSeconds(burst + (volley % 8 * 0.5)));
            var requests = Enumerable.Range(0, 3 * burst).Select(index => pods[index % 3].SendAsync("/"));
            var responses = await Task.WhenAll(requests);
            admitted.Add(responses.Count(response => response.Status == 200));
        }

        Assert.Equal(Enumerable.Repeat(burst, Volleys), admitted);
    }
}
