using Lintel.Sidecar.Capture;
using Lintel.Sidecar.Hosting;
using Lintel.Sidecar.Listening;

InlineSockets.Enable();

var command = ServeCommand.Create();
command.Subcommands.Add(CaptureCommand.Create());
command.Subcommands.Add(HookCommands.Wait());
command.Subcommands.Add(HookCommands.Drain());

var parsed = command.Parse(args);
foreach (var error in parsed.Errors)
{
    await Console.Error.WriteLineAsync($"lintel-sidecar: {error.Message}");
}

// The sidecar drains on SIGTERM by itself, for longer than the library would wait.
return parsed.Errors.Count > 0
    ? ServeCommand.BadConfiguration
    : await parsed.InvokeAsync(new() { ProcessTerminationTimeout = null });
