using System.CommandLine;

namespace Lintel.Cli;

/// <summary>The options --watch and --interval, with which a command repeats itself.</summary>
internal static class Watch
{
    private const string ClearScreen = "\e[H\e[2J";

    private static readonly Option<bool> Enabled = new("--watch", "-w")
    {
        Description = "Keep running. After the first table of totals, each table covers only the last interval.",
    };
    private static readonly Option<ushort> Interval = new("--interval")
    {
        Description = "With --watch: the number of seconds between updates.",
        DefaultValueFactory = _ => 5,
    };

    public static void AddOptions(Command command)
    {
        command.Options.Add(Enabled);
        command.Options.Add(Interval);
    }

    /// <summary>Runs an update once or, with --watch, until the user interrupts it.</summary>
    public static async Task RunAsync(ParseResult parsed, Func<Task> update, CancellationToken cancellation)
    {
        var intervalSeconds = Math.Max((int)parsed.GetValue(Interval), 1);
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(intervalSeconds));
        do
        {
            await update();
        } while (parsed.GetValue(Enabled) && await timer.WaitForNextTickAsync(cancellation));
    }

    /// <summary>Call before printing tables, so that on a terminal each update replaces the last.</summary>
    public static void BeginScreen(ParseResult parsed)
    {
        if (parsed.GetValue(Enabled) && !Console.IsOutputRedirected)
        {
            Console.Write(ClearScreen);
        }
    }
}
