using System.CommandLine;

namespace Lintel.Sidecar.Hosting;

/// <summary>As a postStart hook, holds the pod's other containers back until the sidecar is ready.</summary>
internal static class WaitCommand
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2), Pause = TimeSpan.FromMilliseconds(50);

    public static Command Create()
    {
        var admin = Flags.One("--admin", "HOST:PORT", "The running sidecar's admin address.", Flags.ParseEndpoint).Required();
        var command = new Command("wait", "Waits until a running sidecar is ready, for two minutes at most.") { admin };
        command.SetAction((given, _) => RunAsync(new Uri($"http://{given.GetRequiredValue(admin)}/readyz"), TimeProvider.System));
        return command;
    }

    private static async Task<int> RunAsync(Uri readyz, TimeProvider clock)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { Timeout = TimeSpan.FromSeconds(5) };
        var (started, reason) = (clock.GetTimestamp(), "");
        for (; clock.GetElapsedTime(started) < Patience; await Task.Delay(Pause, clock))
        {
            try
            {
                using var reply = await client.GetAsync(readyz);
                if (reply.IsSuccessStatusCode)
                    return 0;
                reason = await reply.Content.ReadAsStringAsync();
            }
            catch (Exception e) when (e is HttpRequestException or TaskCanceledException)
            {
                reason = e.Message;
            }
        }

        await Console.Error.WriteLineAsync($"lintel-sidecar is not ready: {reason}");
        return 1;
    }
}
