using System.Diagnostics;

namespace Lintel.Testing;

public sealed record CommandResult(int ExitCode, string Output, string Error);

/// <summary>A program that runs to its end.</summary>
public sealed class Command(string program, params string[] arguments)
{
    public string Input { get; init; } = "";

    public Dictionary<string, string> Environment { get; init; } = [];

    public TimeSpan Deadline { get; init; } = TimeSpan.FromMinutes(5);

    public async Task<CommandResult> RunAsync()
    {
        using var process = Start();
        var output = process.StandardOutput.ReadToEndAsync();
        var error = process.StandardError.ReadToEndAsync();
        try
        {
            await FeedAsync(process).WaitAsync(Deadline);
        }
        catch (TimeoutException)
        {
            process.Kill(entireProcessTree: true);
            throw new TimeoutException($"{this} did not end within {Deadline}.");
        }

        return new CommandResult(process.ExitCode, await output, await error);
    }

    /// <summary>The standard output of a run that must succeed.</summary>
    public async Task<string> OutputAsync()
    {
        var result = await RunAsync();
        return result.ExitCode == 0
            ? result.Output
            : throw new InvalidOperationException(
                $"{this} exited with {result.ExitCode}:\n{result.Output}{result.Error}"
            );
    }

    public override string ToString() => string.Join(' ', [program, .. arguments]);

    internal Process Start()
    {
        var isLintels = program.StartsWith(Repository.PathOf("artifacts"), StringComparison.Ordinal);
        if (!isLintels)
        {
            Lab.Require(program);
        }

        var info = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in Environment)
        {
            info.Environment[name] = value;
        }

        return Process.Start(info)!;
    }

    private async Task FeedAsync(Process process)
    {
        await process.StandardInput.WriteAsync(Input);
        process.StandardInput.Close();
        await process.WaitForExitAsync();
    }
}
