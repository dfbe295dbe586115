using System.Text.Json;
using BenchmarkDotNet.Attributes;
using Lintel.Crds.Values;
using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Identities;
using Lintel.Sidecar.RateLimiting.Reporting;
using Lintel.Sidecar.Telemetry;
using Microsoft.AspNetCore.Http;

namespace Lintel.Steps;

/// <summary>
/// Times what `top` adds to a request. 100,000 keys in turn, with two requests each, is the worst case: each key evicts
/// another, and needs a label.
/// </summary>
[MemoryDiagnoser]
public class Tally
{
    private readonly KeyTally tally = new();
    private Reservation[] requests = [];
    private int next;

    [Params(1, 100_000)]
    public int Keys { get; set; }

    [Params("project", "header:X-Key")]
    public string Per { get; set; } = "";

    [GlobalSetup]
    public void Prepare()
    {
        var format = new KeyFormat([KeyPart.Parse(Per)], pattern: null, new CounterScope("bench"));
        var counters = new PodCounters(TimeProvider.System);
        var limit = new Limit("p", "l", counters, isShadow: false, swift: null, new SidecarMetrics())
        {
            KeyFormat = format,
        };
        requests = [.. Enumerable.Range(0, Keys).Select(key => RequestOf(limit, $"{key:x32}"))];
    }

    [Benchmark(OperationsPerInvoke = 2)]
    public void Count()
    {
        next = (next + 1) % requests.Length;
        tally.CountRequest(requests[next]);
        tally.CountRequest(requests[next]);
    }

    private static Reservation RequestOf(Limit limit, string id)
    {
        var tenant = $$"""{"id": "{{id}}", "name": "n{{id}}", "domain": {"id": "default", "name": "Default"} }""";
        var times = """ "issued_at": "2020-01-01T00:00:00Z", "expires_at": "2099-01-01T00:00:00Z" """;
        var token = new Token(JsonElement.Parse($$"""{"user": {{tenant}}, "project": {{tenant}}, {{times}} }"""));
        var identity = new IdentityReader(new() { Keystone = null! }, []).Read(token);
        var values = new KeyValues(identity, Client: null, new HeaderDictionary { ["X-Key"] = id }, Path: default);
        return new(limit, limit.KeyFormat!.KeyOf(values), Allowance.Blocked, values) { Decision = Decision.Passed };
    }
}
