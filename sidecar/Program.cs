using Lintel.Sidecar.Capture;
using Lintel.Sidecar.Hosting;
using Lintel.Sidecar.Listening;

InlineSockets.Enable();

var command = ServeCommand.Create();
command.Subcommands.Add(CaptureCommand.Create());
command.Subcommands.Add(HookCommands.Wait());
command.Subcommands.Add(HookCommands.Drain());
command.Subcommands.Add(HookCommands.Top());

var parsed = command.Parse(args);
foreach (var error in parsed.Errors)
{
    await Console.Error.WriteLineAsync($"lintel-sidecar: {error.Message}");
}

if (parsed.Errors.Count > 0)
{
    return ServeCommand.BadConfiguration;
}

// The sidecar handles SIGTERM itself, and drains for longer than System.CommandLine would wait.
return await parsed.InvokeAsync(new() { ProcessTerminationTimeout = null });
