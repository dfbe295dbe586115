using System.Net;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Lintel.Crds.Manifests;
using Lintel.Sidecar.Configuration;
using Lintel.Sidecar.Pipelines;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;
using Lintel.Testing;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Logging.Abstractions;

namespace Lintel.Steps;

/// <summary>
/// Times Lintel's own steps for a cached token: strip identity headers, authenticate, enforce the endpoint and a route
/// rule, and take a rate limit's permit.
/// </summary>
[MemoryDiagnoser]
public class CacheHit : IPersistentStateFeature
{
    private readonly DefaultHttpContext http = new() { Connection = { RemoteIpAddress = IPAddress.Loopback } };
    private Pipeline pipeline = null!;

    public IDictionary<object, object?> State { get; } = new Dictionary<object, object?>();

    public static int Main()
    {
        var config = DefaultConfig
            .Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance))
            .WithArtifactsPath("artifacts/steps");
        var summaries = BenchmarkRunner.Run([typeof(CacheHit), typeof(Tally)], config);
        var reports = summaries.SelectMany(summary => summary.Reports).ToList();
        return reports.Count > 0 && reports.TrueForAll(report => report.Success) ? 0 : 1;
    }

    [GlobalSetup]
    public async Task WarmAsync()
    {
        using var keystone = new LabKeystone();
        var manifests = $$"""
            {{File.ReadAllText(Repository.PathOf("examples/quickstart/keystone-auth-config.yaml"))}}
              authorization: {routes: [{path: '/v1/{project}/**', rule: 'project_id:%(project)s and role:member'}]}
            ---
            apiVersion: lintel.dev/v1
            kind: RateLimitPolicy
            metadata: {name: api}
            spec: {limits: [{name: all, rate: 1000000/s, burst: 2000000000, per: [project]}]}
            """.Replace("https://keystone.example.com/v3", keystone.AuthUrl);
        var context = new SidecarContext(TimeProvider.System, NullLogger.Instance, new SidecarMetrics());
        var selection = Selection.From(new(ManifestReader.Read(manifests, "steps")), null, null)!;
        pipeline = new PipelineBuilder(null!, context).Build(selection);

        var request = new HttpRequestFeature
        {
            Method = "GET",
            RawTarget = $"/v1/{keystone.IdOf("projects", "alpha")}/servers?limit=1",
        };
        request.Headers.Host = "api";
        request.Headers.Accept = "*/*";
        request.Headers["X-Auth-Token"] = await keystone.TokenAsync("alice");
        http.Features.Set<IHttpRequestFeature>(request);
        http.Features.Set<IPersistentStateFeature>(this);

        // The first request caches the token, and the second reads the revocation events.
        for (var i = 0; i < 2; i++)
        {
            await pipeline.RunAsync(Exchange.Begin(http));
        }
    }

    [Benchmark]
    public async ValueTask AllSteps()
    {
        if (await pipeline.RunAsync(Exchange.Begin(http)) is { } refusal)
        {
            throw new InvalidOperationException($"The request was refused: {refusal}");
        }
    }
}
