using System.Net;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.RateLimiting.Swift;

namespace Lintel.Sidecar.Tests.RateLimiting.Swift;

[Trait("Category", "Unit")]
public sealed class SwiftFactsTests
{
    [Theory]
    [InlineData(HttpStatusCode.NotFound, 0)]
    [InlineData(HttpStatusCode.Forbidden, long.MaxValue)]
    [InlineData(HttpStatusCode.ServiceUnavailable, long.MaxValue)]
    public async Task SizeThatSwiftWithholds_IsTheLargest(HttpStatusCode status, long size)
    {
        var facts = FactsFrom(_ => Task.FromResult(new HttpResponseMessage(status)), Make.Clock());

        Assert.Equal(size, await SizeAsync(facts, "c"));
    }

    [Fact]
    public async Task FloodOfLookups_IsBoundedAndLeavesNoContainerUnlimited()
    {
        var answer = new TaskCompletionSource();
        var asked = 0;
        var facts = FactsFrom(AnswerLateAsync, Make.Clock());
        var flood = Enumerable.Range(0, SwiftFacts.MaxConcurrency).Select(i => SizeAsync(facts, $"{i}")).ToList();
        await Eventually.TrueAsync("the lookups", () => asked == SwiftFacts.MaxConcurrency);

        Assert.Equal(long.MaxValue, await SizeAsync(facts, "large"));
        answer.SetResult();
        Assert.All(await Task.WhenAll(flood), size => Assert.Equal(7, size));

        async Task<HttpResponseMessage> AnswerLateAsync(string? token)
        {
            Interlocked.Increment(ref asked);
            await answer.Task;
            return Sized("7");
        }
    }

    [Fact]
    public async Task StorageToken_IsPassedOnAndTheSizeSurvivesALaterDenial()
    {
        var clock = Make.Clock();
        var facts = FactsFrom(
            token => Task.FromResult(token == "good" ? Sized("7") : new(HttpStatusCode.Unauthorized)),
            clock
        );
        Assert.Equal(7, await SizeAsync(facts, "c", "good"));
        clock.Advance(TimeSpan.FromMinutes(2));
        Assert.Equal(7, await SizeAsync(facts, "c", "bad"));
    }

    /// <param name="respond">Swift's response to a HEAD with the given token.</param>
    private static SwiftFacts FactsFrom(Func<string?, Task<HttpResponseMessage>> respond, TimeProvider clock) =>
        new(new App(respond), swiftCache: null, resellerRole: "role", clock);

    private static HttpResponseMessage Sized(string count) =>
        new() { Headers = { { "X-Container-Object-Count", count } } };

    private static Task<long> SizeAsync(SwiftFacts facts, string container, string? storageToken = null)
    {
        var exchange = SchedulePlayer.ExchangeFor("PUT", "/");
        exchange.Http.Request.Headers["X-Storage-Token"] = storageToken;
        return facts.ContainerSizeAsync(exchange, "a", container).AsTask();
    }

    private sealed class App(Func<string?, Task<HttpResponseMessage>> answer) : IAppClient
    {
        public async Task<HttpResponseMessage?> HeadAsync(string rawPath, (string Name, string? Value)[] headers) =>
            await answer(headers.Single(header => header.Name == "X-Auth-Token").Value);
    }
}
