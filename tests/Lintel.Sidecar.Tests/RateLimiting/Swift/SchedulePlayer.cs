using System.Net;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.RateLimiting;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Runtime;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Sidecar.Tests.RateLimiting.Swift;

/// <summary>Plays a schedule to Lintel. As in the oracle, one request runs at a time, until it ends or sleeps.</summary>
internal sealed class SchedulePlayer : TimeProvider, IAppClient, ILogger
{
    private static readonly DateTimeOffset Start = DateTimeOffset.FromUnixTimeSeconds(1_800_000_000);

    private TaskCompletionSource<(TimeSpan Length, Action Wake)> sleep = new();
    private int logged;

    /// <param name="memcached">Counts there in Swift's layout; without it, in the pod.</param>
    public static Task<Result[]> PlayAsync(Schedule schedule, string? memcached = null) =>
        new SchedulePlayer().RunAsync(schedule, memcached);

    public static Exchange ExchangeFor(string method, string path)
    {
        var http = new DefaultHttpContext { Request = { Method = method } };
        http.Features.Set<IPersistentStateFeature>(new Connection());
        http.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget = path;
        http.Connection.RemoteIpAddress = IPAddress.Loopback;
        return Exchange.Begin(http);
    }

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
    {
        sleep.SetResult((dueTime, () => callback(state)));
        return base.CreateTimer(callback, state, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    public Task<HttpResponseMessage?> HeadAsync(string rawPath, (string Name, string? Value)[] headers) =>
        Task.FromResult(
            rawPath.Split('-') is [_, .., var size]
                ? new HttpResponseMessage { Headers = { { "X-Container-Object-Count", size } } }
                : null
        );

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    ) => logged += eventId.Name == "LongSleep" ? 1 : 0;

    private LimitStep StepFor(Schedule schedule, string? memcached, ComponentCache parts, TimeProvider clock)
    {
        var context = Make.SidecarContext(clock) with { Log = this };
        var spec = new RateLimitPolicySpec { Swift = schedule.Spec };
        if (memcached is not null)
        {
            spec.Store = new()
            {
                Memcached = new() { Servers = [HostPort.Parse(memcached)], Layout = StoreLayout.Swift },
            };
            // Made first, on a clock that stands still, so that the schedule's leaps time nothing out.
            MemcachedClient.For(spec.Store.Memcached, _ => null, parts, Make.SidecarContext(Make.Clock()));
        }

        Resource<RateLimitPolicySpec> policy = new(ManifestReader.Read(Manifests.Open, "policy.yaml")[0], spec, _ =>
            null
        );
        return new(
            LimitSet.For([policy], new PodCounters(clock), this, parts, context),
            new WaitingRoom(context with { Clock = this }),
            context
        );
    }

    private async Task<Result[]> RunAsync(Schedule schedule, string? memcached)
    {
        var clock = new FakeTimeProvider(Start);
        var calls = schedule.Calls;
        await using var parts = new ComponentCache(clock);
        var step = StepFor(schedule, memcached, parts, clock);
        var results = new Result[calls.Length];
        var running = new Task<Outcome?>[calls.Length];
        var logs = new int[calls.Length];
        var events = new PriorityQueue<Action, (int At, int Index)>();
        foreach (var (index, call) in calls.Index())
        {
            events.Enqueue(
                () => running[index] = step.RunAsync(ExchangeFor(call.Method, call.Path)).AsTask(),
                (call.At, index)
            );
        }

        while (events.TryDequeue(out var resume, out var next))
        {
            clock.SetUtcNow(Start.AddMilliseconds(next.At));
            sleep = new(TaskCreationOptions.RunContinuationsAsynchronously);
            logged = 0;
            resume();
            var fellAsleep = await Task.WhenAny(sleep.Task, running[next.Index]) == sleep.Task;
            logs[next.Index] += logged;
            if (fellAsleep && await sleep.Task is var (length, wake))
            {
                events.Enqueue(wake, (next.At + (int)length.TotalMilliseconds, next.Index));
            }
            else
            {
                results[next.Index] = new(
                    StatusOf(await running[next.Index]),
                    next.At - calls[next.Index].At,
                    logs[next.Index]
                );
            }
        }

        return results;
    }

    private static int StatusOf(Outcome? outcome) =>
        outcome switch
        {
            null => 200,
            Outcome.SwiftRateLimited => 498,
            Outcome.SwiftBlacklisted => 497,
            _ => throw new InvalidOperationException($"Swift has no reply like {outcome}."),
        };

    private sealed class Connection : IPersistentStateFeature
    {
        public IDictionary<object, object?> State { get; } = new Dictionary<object, object?>();
    }
}
