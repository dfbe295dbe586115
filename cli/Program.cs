using System.CommandLine;
using Lintel.Cli;
using Lintel.Cli.Injecting;
using Lintel.Crds.Manifests;

var root = new RootCommand("Lintel's kubectl plugin.") { InjectCommand.Create() };
var parsed = root.Parse(args.Length == 0 ? ["--help"] : args);
foreach (var error in parsed.Errors)
    await Console.Error.WriteLineAsync($"error: {error.Message}");
if (parsed.Errors.Count > 0)
    return ExitCode.Unusable;

try
{
    return await parsed.InvokeAsync(new() { EnableDefaultExceptionHandler = false });
}
catch (ManifestException e)
{
    await Console.Error.WriteLineAsync($"error: {e.Message}");
    return ExitCode.Refused;
}
