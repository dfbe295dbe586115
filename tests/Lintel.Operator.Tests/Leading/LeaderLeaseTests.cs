using System.Collections.Concurrent;
using k8s;
using Lintel.Operator.Leading;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;

namespace Lintel.Operator.Tests.Leading;

public sealed class LeaderLeaseTests(LabCluster cluster)
{
    [Fact]
    public async Task HolderThatStopsRenewing_IsReplacedAfterTheLeaseDuration_AndShutdownReleasesTheLease()
    {
        var ns = await cluster.NewNamespaceAsync();
        await ns.CreateAsync(
            ApiResource.Leases,
            "lease",
            "spec: {holderIdentity: crashed, renewTime: '1990-01-01T00:00:00.000000Z'}"
        );
        using (var candidate = new Candidate(cluster, ns))
        {
            await candidate.UntilAsync("a term", () => candidate.Leads);
            Assert.True(candidate.FirstLedAfter >= LeaderLease.LeaseDuration);
            await candidate.StopAsync();
            Assert.False(candidate.Leads);
        }

        var lease = await ns.GetAsync(ApiResource.Leases, "lease");
        Assert.Equal("", lease.Json["spec"].Text("holderIdentity"));
    }

    [Fact]
    public async Task LeaseTakenAway_EndsTheTerm_AndIsAcquiredAgainLater()
    {
        var ns = await cluster.NewNamespaceAsync();
        using var candidate = new Candidate(cluster, ns);
        await candidate.UntilAsync("a term", () => candidate.Leads);

        await ns.PatchAsync(ApiResource.Leases, "lease", "spec: {holderIdentity: rival}");

        await candidate.UntilAsync("the term's end", () => !candidate.Leads);
        await candidate.UntilAsync("another term", () => candidate.Leads);
        await candidate.StopAsync();
    }

    [Fact]
    public async Task ForbiddenLease_EndsTheTermAndIsLogged_UntilPermissionIsRestored()
    {
        var ns = await cluster.NewNamespaceAsync();
        using var candidate = new Candidate(cluster, ns);
        await candidate.UntilAsync("a term", () => candidate.Leads);

        candidate.User = "no-rights";
        await candidate.UntilAsync("the refusal", () =>
            !candidate.Leads && candidate.Errors.Any(line => line.Contains("403"))
        );

        candidate.User = null;
        await candidate.UntilAsync("another term", () => candidate.Leads);
        await candidate.StopAsync();
    }

    /// <summary>A replica with its own fake clock. It can impersonate a user whom the real RBAC refuses.</summary>
    private sealed class Candidate : DelegatingHandler, ILogger<LeaderLease>
    {
        private readonly FakeTimeProvider time = new();
        private readonly CancellationTokenSource stop = new();
        private readonly Task running;
        private volatile bool leads;
        private int calls;

        public Candidate(LabCluster cluster, TestNamespace ns)
        {
            var configuration = KubernetesClientConfiguration.BuildConfigFromConfigFile(cluster.Kubeconfig);
            var api = new KubeApi(new Kubernetes(configuration, this));
            var lease = new LeaderLease(api, new(ns.Name, "lease"), "candidate", owner: () => null, time, log: this);
            running = lease.RunAsync(LeadAsync, stop.Token);
        }

        public bool Leads => leads;

        public TimeSpan? FirstLedAfter { get; private set; }

        public string? User { get; set; }

        public ConcurrentQueue<string> Errors { get; } = new();

        // Time stands still during a call, so that a slow machine cannot cost a term.
        public Task UntilAsync(string what, Func<bool> holds) => Eventually.TrueAsync(what, () =>
            {
                if (holds())
                {
                    return true;
                }

                if (Volatile.Read(ref calls) == 0)
                {
                    time.Advance(LeaderLease.RetryPeriod / 2);
                }

                return false;
            });

        public async Task StopAsync()
        {
            await stop.CancelAsync();
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => running.WaitAsync(TimeSpan.FromMinutes(1)));
        }

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel == LogLevel.Error;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        ) => Errors.Enqueue(formatter(state, exception));

        protected override async Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        )
        {
            if (User is { } user)
            {
                request.Headers.Add("Impersonate-User", user);
            }

            Interlocked.Increment(ref calls);
            try
            {
                return await base.SendAsync(request, cancellationToken);
            }
            finally
            {
                Interlocked.Decrement(ref calls);
            }
        }

        protected override void Dispose(bool disposing)
        {
            stop.Cancel();
            base.Dispose(disposing);
        }

        private async Task LeadAsync(CancellationToken term)
        {
            FirstLedAfter ??= time.GetUtcNow() - time.Start;
            leads = true;
            await Task.Delay(Timeout.Infinite, term).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            leads = false;
        }
    }
}
