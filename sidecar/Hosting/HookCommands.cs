using System.CommandLine;
using System.Net;
using Lintel.Sidecar.Admin;

namespace Lintel.Sidecar.Hosting;

/// <summary>What the sidecar's lifecycle hooks run. The image has no shell or curl for them.</summary>
internal static class HookCommands
{
    public static Command Wait() =>
        Create(
            "wait",
            "Waits until a running sidecar is ready, for two minutes at most.",
            HttpMethod.Get,
            "/readyz",
            TimeSpan.FromMinutes(2)
        );

    public static Command Drain() =>
        Create("drain", "Tells a running sidecar that its pod is stopping.", HttpMethod.Post, "/drain", TimeSpan.Zero);

    private static Command Create(string name, string description, HttpMethod method, string route, TimeSpan patience)
    {
        var admin = Flags
            .One("--admin", "HOST:PORT", "The running sidecar's admin address.", Flags.ParseEndpoint)
            .Required();
        var source = Flags.One("--source", "ADDRESS", "The running sidecar's --upstream-source.", Flags.ParseAddress);
        var command = new Command(name, description) { admin, source };
        command.SetAction(
            (given, _) =>
                CallAsync(
                    method,
                    $"http://{given.GetRequiredValue(admin)}{route}",
                    given.GetValue(source),
                    patience,
                    TimeProvider.System
                )
        );
        return command;
    }

    private static async Task<int> CallAsync(
        HttpMethod method,
        string url,
        IPAddress? source,
        TimeSpan patience,
        TimeProvider clock
    )
    {
        using var client = new HttpClient(LocalHttp.CreateHandler(source)) { Timeout = TimeSpan.FromSeconds(5) };
        for (var started = clock.GetTimestamp(); await TryAsync(client, method, url) is { } problem; )
        {
            if (clock.GetElapsedTime(started) >= patience)
            {
                await Console.Error.WriteLineAsync($"lintel-sidecar: {url}: {problem}");
                return 1;
            }

            await Task.Delay(TimeSpan.FromMilliseconds(50), clock);
        }

        return 0;
    }

    private static async Task<string?> TryAsync(HttpClient client, HttpMethod method, string url)
    {
        try
        {
            using var response = await client.SendAsync(new HttpRequestMessage(method, url));
            return response.IsSuccessStatusCode ? null : await response.Content.ReadAsStringAsync();
        }
        catch (Exception e) when (e is HttpRequestException or TaskCanceledException)
        {
            return e.Message;
        }
    }
}
