namespace Lintel.Testing;

/// <summary>A real memcached of the test's own.</summary>
public sealed class LabMemcached : IDisposable
{
    private readonly string[] options;
    private readonly ScratchFolder saslFolder = new();
    private ServerProcess? server;

    private LabMemcached(string[] options)
    {
        this.options = options;

        // With -S, memcached does not start without this file.
        saslFolder.Write("memcached.conf", "mech_list: plain\n");
    }

    public int Port { get; } = Ports.Next();

    public string Address => $"127.0.0.1:{Port}";

    public static async Task<LabMemcached> StartAsync(params string[] options)
    {
        var memcached = new LabMemcached(options);
        await memcached.RestartAsync();
        return memcached;
    }

    /// <summary>Starts again on the same port, empty.</summary>
    public Task RestartAsync()
    {
        Kill();
        string[] arguments = ["-l", "127.0.0.1", "-p", $"{Port}", "-U", "0", "-u", Environment.UserName, .. options];
        var command = new Command("memcached", arguments) { Environment = { ["SASL_CONF_PATH"] = saslFolder.Path } };
        server = new ServerProcess(command);
        return server.ListeningAsync(Port);
    }

    /// <summary>The response to a command that ends in END, such as stats.</summary>
    public async Task<List<string>> AskAsync(string command)
    {
        using var client = new System.Net.Sockets.TcpClient("127.0.0.1", Port);
        await client.GetStream().WriteAsync(System.Text.Encoding.ASCII.GetBytes($"{command}\r\n"));
        var reader = new StreamReader(client.GetStream());
        var lines = new List<string>();
        while (await reader.ReadLineAsync() is { } line and not "END")
        {
            lines.Add(line);
        }

        return lines;
    }

    public Task FreezeAsync() => server!.SignalAsync("STOP");

    public Task ThawAsync() => server!.SignalAsync("CONT");

    public void Kill()
    {
        server?.Dispose();
        server = null;
    }

    public void Dispose()
    {
        Kill();
        saslFolder.Dispose();
    }
}
