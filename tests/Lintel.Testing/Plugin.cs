namespace Lintel.Testing;

/// <summary>kubectl-lintel, as a user runs it.</summary>
public static class Plugin
{
    public static string Program => Repository.PathOf("artifacts/bin/Lintel.Cli/debug/kubectl-lintel");

    public static Task<CommandResult> RunAsync(string input, params string[] arguments) =>
        new Command(Program, arguments) { Input = input }.RunAsync();
}
