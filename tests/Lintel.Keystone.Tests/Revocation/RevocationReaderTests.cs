using System.Globalization;
using System.Text.Json;
using Lintel.Keystone.Http;
using Lintel.Keystone.Revocation;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Keystone.Tests.Revocation;

/// <summary>
/// Tests the reader's cursor against a fake Keystone that commits events late and whose clock differs from ours.
/// </summary>
[Trait("Category", "Unit")]
public sealed class RevocationReaderTests : IAsyncLifetime
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan KeystoneClockOffset = TimeSpan.FromHours(-7);

    private readonly FakeTimeProvider clock = new();
    private readonly List<Row> table = [];
    private readonly Dictionary<string, int> timesRead = [];
    private readonly List<DateTimeOffset> sinceValues = [];
    private WebServer server = null!;
    private KeystoneConnection connection = null!;
    private KeystoneSession session = null!;
    private RevocationReader reader = null!;

    private DateTimeOffset KeystoneNow => clock.GetUtcNow() + KeystoneClockOffset;

    public async ValueTask InitializeAsync()
    {
        server = await WebServer.StartAsync(RespondAsync);
        connection = Login.Connect($"{server.Url}/v3", clock);
        session = new(connection, Login.From($"{Login.ServiceUser} password=any"));
        reader = new(RevocationReader.HistoryFor(TimeSpan.FromMinutes(5)), clock);
    }

    public async ValueTask DisposeAsync()
    {
        connection.Dispose();
        await server.DisposeAsync();
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task EventsCommittedUpTo14SecondsLate_AreAllRead_AndPromptOnesAtTheNextRead(int seed)
    {
        var random = new Random(seed);
        for (var round = 0; round < 100; round++)
        {
            var prompt = new List<string>();
            for (var step = 0; step < 6; step++)
            {
                clock.Advance(Interval / 6);
                if (random.Next(3) == 0)
                {
                    prompt.Add(Revoke());
                }

                if (random.Next(10) == 0)
                {
                    Revoke(lateBy: TimeSpan.FromSeconds(random.NextDouble() * 14));
                }
            }

            await ReadAsync();
            Assert.All(prompt, id => Assert.Contains(id, timesRead));
        }

        await PollForAsync(TimeSpan.FromMinutes(3));

        Assert.Equal(table.Count, timesRead.Count);
        Assert.InRange(timesRead.Values.Average(), 1, 2.6);
    }

    [Fact]
    public async Task ABurst_IsReadOnceAndSweptOnce_AndThenNeverAgain()
    {
        await ReadAsync();
        for (var second = 0; second < 30; second++)
        {
            clock.Advance(TimeSpan.FromSeconds(1));
            Revoke();
            if (second % 3 == 2)
            {
                await ReadAsync();
            }
        }

        await PollForAsync(TimeSpan.FromMinutes(10));

        Assert.Equal(30, timesRead.Count);
        // The newest second of each read may not have been over, and is read again.
        Assert.Equal(10, timesRead.Values.Count(times => times == 3));
        Assert.Equal(20, timesRead.Values.Count(times => times == 2));
    }

    // Keystone caches its response by the value of `since`, and one of its machines may miss the invalidation.
    [Fact]
    public async Task WithNoNewEvents_EachReadHasADifferentSince()
    {
        await PollForAsync(5 * Interval);

        Assert.Equal(5, sinceValues.Distinct().Count());
    }

    [Fact]
    public async Task AReaderThatTakesOver_DoesNotFetchABurstAgain()
    {
        await ReadAsync();
        clock.Advance(Interval);
        var id = Revoke();
        await PollForAsync(2 * Interval);
        var before = timesRead[id];

        reader = new(TimeSpan.FromMinutes(6), clock, reader.Position);
        var later = Revoke();
        await PollForAsync(TimeSpan.FromMinutes(2));

        Assert.Equal(before, timesRead[id]);
        Assert.Contains(later, timesRead);
    }

    [Fact]
    public async Task ARevokedAtInTheFuture_HidesNoLaterEvent()
    {
        table.Add(new("future", KeystoneNow.AddHours(1), KeystoneNow));
        await PollForAsync(TimeSpan.FromMinutes(2));

        var id = Revoke();
        await ReadAsync();

        Assert.Contains(id, timesRead);
    }

    [Fact]
    public async Task ABurstThatIsTooLargeToRead_BlocksTheReaderOnlyUntilItLeavesTheHistory()
    {
        await ReadAsync();
        clock.Advance(Interval);
        table.Add(new(new string('x', KeystoneConnection.LargestReply), KeystoneNow, KeystoneNow));
        await Assert.ThrowsAsync<KeystoneException>(ReadAsync);
        clock.Advance(TimeSpan.FromMinutes(7));
        var id = Revoke();

        await Assert.ThrowsAsync<KeystoneException>(ReadAsync);
        await ReadAsync();

        Assert.Contains(id, timesRead);
    }

    private string Revoke(TimeSpan lateBy = default)
    {
        var id = $"audit-{table.Count}";
        var wholeSecond = DateTimeOffset.FromUnixTimeSeconds(KeystoneNow.ToUnixTimeSeconds());
        table.Add(new(id, wholeSecond, KeystoneNow + lateBy));
        return id;
    }

    private async Task ReadAsync()
    {
        var batch = await reader.ReadAsync(session, default);
        foreach (var revocation in batch.Events)
        {
            var id = revocation.Traits[0].Value;
            timesRead[id] = timesRead.GetValueOrDefault(id) + 1;
        }
    }

    private async Task PollForAsync(TimeSpan length)
    {
        var end = clock.GetUtcNow() + length;
        while (clock.GetUtcNow() < end)
        {
            clock.Advance(Interval);
            await ReadAsync();
        }
    }

    private Task RespondAsync(HttpContext http)
    {
        if (HttpMethods.IsPost(http.Request.Method))
        {
            http.Response.Headers["X-Subject-Token"] = "own";
            var token = new
            {
                user = new { id = "svc" },
                issued_at = KeystoneNow,
                expires_at = KeystoneNow.AddHours(1),
            };
            return http.Response.WriteAsync(JsonSerializer.Serialize(new { token }));
        }

        var since = DateTimeOffset.Parse(http.Request.Query["since"]!, CultureInfo.InvariantCulture);
        sinceValues.Add(since);
        var events =
            from row in table
            where row.RevokedAt > since && row.CommittedAt <= KeystoneNow
            select new
            {
                audit_id = row.Id,
                issued_before = row.RevokedAt,
                revoked_at = row.RevokedAt,
            };
        return http.Response.WriteAsync(JsonSerializer.Serialize(new { events }));
    }

    private sealed record Row(string Id, DateTimeOffset RevokedAt, DateTimeOffset CommittedAt);
}
