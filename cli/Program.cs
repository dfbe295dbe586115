using System.CommandLine;
using Lintel.Cli;
using Lintel.Cli.Checking;
using Lintel.Cli.Cluster;
using Lintel.Cli.Explaining;
using Lintel.Cli.Importing;
using Lintel.Cli.Injecting;
using Lintel.Cli.Stat;
using Lintel.Cli.Validating;
using Lintel.Crds.Manifests;

var root = new RootCommand("Lintel's kubectl plugin.")
{
    ImportCommand.Create(),
    ValidateCommand.Create(),
    InjectCommand.Create(),
    CheckCommand.Create(),
    ExplainCommand.Create(),
    StatCommand.Create(),
};
var parsed = root.Parse(args.Length == 0 ? ["--help"] : args);
foreach (var error in parsed.Errors)
{
    Terminal.Tell($"error: {error.Message}");
}
if (parsed.Errors.Count > 0)
{
    return ExitCode.Unusable;
}

try
{
    return await parsed.InvokeAsync(new() { EnableDefaultExceptionHandler = false });
}
catch (Exception e) when (e is ManifestException or KubectlException)
{
    Terminal.Tell($"error: {e.Message}");
    return e is ManifestException ? ExitCode.Refused : ExitCode.Unusable;
}
catch (OperationCanceledException)
{
    // Ctrl-C is how --watch ends.
    return ExitCode.Success;
}
