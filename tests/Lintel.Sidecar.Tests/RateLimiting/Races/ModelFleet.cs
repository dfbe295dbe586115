using Lintel.Crds.Resources;
using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Memcached;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Sidecar.Tests.RateLimiting.Races;

/// <summary>
/// Pods that run the real <see cref="SharedCounters"/> on one <see cref="ModelMemcached"/>, all on one thread. Each
/// command and each response is a message that moves only when the test says so, which fixes the interleaving.
/// </summary>
internal sealed class ModelFleet : SynchronizationContext
{
    private readonly Queue<Action> continuations = new();
    private readonly List<Queue<Action>> wires = [];
    private readonly SharedCounters[] pods;
    private readonly Pace pace;

    public ModelFleet(int podCount, Pace pace)
    {
        this.pace = pace;
        var context = Make.SidecarContext(Clock);
        pods = new SharedCounters[podCount];
        for (var i = 0; i < podCount; i++)
        {
            pods[i] = new(new Connection(this), StoreLayout.Lintel, StoreFailure.Deny, new(Clock), context);
        }
    }

    public FakeTimeProvider Clock { get; } = new();

    public ModelMemcached Memcached { get; } = new();

    /// <summary>The requests that have been answered, in that order.</summary>
    public List<Answer> Answers { get; } = [];

    public bool IsBusy => wires.Any(wire => wire.Count > 0);

    public override void Post(SendOrPostCallback d, object? state) => continuations.Enqueue(() => d(state));

    public void Arrive(int pod) => Run(() => _ = TakeAsync(pods[pod]));

    /// <summary>Moves one message, of those that are first on their wires.</summary>
    public void MoveOne(Random random)
    {
        var busy = wires.FindAll(wire => wire.Count > 0);
        Run(busy[random.Next(busy.Count)].Dequeue());
    }

    /// <summary>Half a round trip, in which all pods move together. That is the worst case for swaps.</summary>
    public void MoveAll(Random random)
    {
        var busy = wires.Where(wire => wire.Count > 0).Select(wire => (Wire: wire, wire.Count)).ToArray();
        random.Shuffle(busy);
        foreach (var (wire, count) in busy)
        {
            for (var i = 0; i < count; i++)
            {
                Run(wire.Dequeue());
            }
        }
    }

    private async Task TakeAsync(SharedCounters pod)
    {
        var arrivedAt = pace.ToTicks(Clock.GetUtcNow());
        var permit = await pod.TakeAsync(Make.Key(1), pace);
        Answers.Add(new(arrivedAt, pace.ToTicks(Clock.GetUtcNow()), permit));
    }

    private void Run(Action action)
    {
        var previous = Current;
        SetSynchronizationContext(this);
        try
        {
            action();
            while (continuations.TryDequeue(out var next))
            {
                next();
            }
        }
        finally
        {
            SetSynchronizationContext(previous);
        }
    }

    /// <summary>Times are in the ticks of the pace.</summary>
    internal sealed record Answer(long ArrivedAt, long AnsweredAt, Permit Permit);

    private sealed class Connection : IMemcached
    {
        private readonly Queue<Action> commands = new();
        private readonly Queue<Action> responses = new();
        private readonly ModelMemcached memcached;

        public Connection(ModelFleet fleet)
        {
            memcached = fleet.Memcached;
            fleet.wires.AddRange(commands, responses);
        }

        public Task<MemcachedResponse?> SendAsync(MemcachedCommand command)
        {
            var call = new TaskCompletionSource<MemcachedResponse?>();
            commands.Enqueue(() =>
            {
                var response = memcached.Run(command);
                responses.Enqueue(() => call.SetResult(response));
            });
            return call.Task;
        }
    }
}
