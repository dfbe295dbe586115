using System.Collections.Concurrent;
using Microsoft.AspNetCore.Http;

namespace Lintel.Sidecar.Tests.RateLimiting.InFlight;

/// <summary>Answers / at once, and any other path when the test says so. Like most apps, it ignores a hang-up.</summary>
internal sealed class SlowApp
{
    private readonly ConcurrentDictionary<string, TaskCompletionSource> finished = new();
    private readonly ConcurrentQueue<string> begun = new();

    public IEnumerable<string> Begun => begun;

    public async Task HandleAsync(HttpContext http)
    {
        var path = http.Request.Path.Value!;
        if (path != "/")
        {
            begun.Enqueue(path);
            await Of(path).Task.WaitAsync(TimeSpan.FromMinutes(2));
        }

        if (path == "/broken")
        {
            http.Abort();
        }
    }

    public Task BeginsAsync(string path) => Eventually.TrueAsync($"the app to get {path}", () => begun.Contains(path));

    public void Finish(params string[] paths) => Array.ForEach(paths, path => Of(path).SetResult());

    private TaskCompletionSource Of(string path) =>
        finished.GetOrAdd(path, _ => new(TaskCreationOptions.RunContinuationsAsynchronously));
}
