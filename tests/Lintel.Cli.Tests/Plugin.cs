namespace Lintel.Cli.Tests;

internal static class Plugin
{
    public static Task<CommandResult> RunAsync(string input, params string[] arguments) =>
        new Command(Path.Combine(AppContext.BaseDirectory, "kubectl-lintel"), arguments) { Input = input }.RunAsync();
}
