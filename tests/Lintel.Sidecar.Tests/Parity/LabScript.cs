namespace Lintel.Sidecar.Tests.Parity;

/// <summary>Runs the lab's scripts in one scratch folder, and stops what they started.</summary>
internal sealed class LabScript : IAsyncDisposable
{
    public ScratchFolder Folder { get; } = new();

    /// <returns>The server's origin.</returns>
    public async Task<string> StartAsync(string script, int port, params string[] options)
    {
        await RunAsync(script, [$"{port}", .. options]);
        return $"http://127.0.0.1:{port}";
    }

    public async ValueTask DisposeAsync()
    {
        await RunAsync("down", []);
        Folder.Dispose();
    }

    private Task<string> RunAsync(string script, string[] arguments) =>
        new Command(Repository.PathOf($"tests/lab/openstack/{script}"), [Folder.Path, .. arguments]).OutputAsync();
}
