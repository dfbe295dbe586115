namespace Lintel.Cli;

internal static class Terminal
{
    /// <summary>Names and messages come from other people's files and resources, and must not steer the terminal.</summary>
    public static string Plain(string text) =>
        string.Concat(text.Select(letter => char.IsControl(letter) ? ' ' : letter));

    /// <summary>Writes a message of one or more lines to standard error.</summary>
    public static void Tell(string message) =>
        Console.Error.WriteLine(string.Join('\n', message.Split('\n').Select(Plain)));
}
