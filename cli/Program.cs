using System.CommandLine;
using Lintel.Cli;
using Lintel.Cli.Checking;
using Lintel.Cli.Cluster;
using Lintel.Cli.Explaining;
using Lintel.Cli.Importing;
using Lintel.Cli.Injecting;
using Lintel.Cli.Stat;
using Lintel.Cli.Top;
using Lintel.Cli.Validating;
using Lintel.Crds.Manifests;

var root = new RootCommand("Sets up and diagnoses Lintel, which guards pods with Keystone tokens and rate limits.")
{
    ImportCommand.Create(),
    ValidateCommand.Create(),
    InjectCommand.Create(),
    CheckCommand.Create(),
    ExplainCommand.Create(),
    StatCommand.Create(),
    TopCommand.Create(),
};
var parsed = root.Parse(args.Length == 0 ? ["--help"] : args);
if (parsed.Errors.Count > 0)
{
    foreach (var error in parsed.Errors)
    {
        Terminal.WriteToStderr($"error: {error.Message}");
    }

    return ExitCode.CannotRun;
}

try
{
    return await parsed.InvokeAsync(new() { EnableDefaultExceptionHandler = false });
}
catch (ManifestException e)
{
    Terminal.WriteToStderr($"error: {e.Message}");
    return ExitCode.ErrorFound;
}
catch (KubectlException e)
{
    Terminal.WriteToStderr($"error: {e.Message}");
    return ExitCode.CannotRun;
}
catch (OperationCanceledException)
{
    // Ctrl-C is the normal way to end --watch.
    return ExitCode.Success;
}
