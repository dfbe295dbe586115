using System.Collections.Concurrent;
using System.Diagnostics;

namespace Lintel.Testing;

/// <summary>A program that runs until the test ends it.</summary>
public sealed class ServerProcess : IDisposable
{
    private readonly Process process;
    private readonly ConcurrentQueue<string> lines = new();

    public ServerProcess(Command command)
    {
        process = command.Start();
        process.OutputDataReceived += Record;
        process.ErrorDataReceived += Record;
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    public int Id => process.Id;

    public string Log => string.Join('\n', lines);

    public Task ListeningAsync(int port) =>
        Eventually.TrueAsync($"a server on port {port}", () =>
            process.HasExited
                ? throw new InvalidOperationException($"The server exited:\n{Log}")
                : Ports.IsListeningAsync(port)
        );

    /// <param name="signal">A name such as TERM, STOP or CONT.</param>
    public Task SignalAsync(string signal) => new Command("sh", "-c", $"kill -{signal} {Id}").OutputAsync();

    public async Task<int> ExitCodeAsync()
    {
        await process.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(1));
        return process.ExitCode;
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
    }

    private void Record(object sender, DataReceivedEventArgs line)
    {
        if (line.Data is not null)
        {
            lines.Enqueue(line.Data);
        }
    }
}
