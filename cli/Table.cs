namespace Lintel.Cli;

internal static class Table
{
    /// <summary>Prints aligned columns, as kubectl does. No cell can send an escape sequence to the terminal.</summary>
    public static void Print(string[] header, IEnumerable<string[]> body)
    {
        string[][] rows = [header, .. body.Select(row => Array.ConvertAll(row, Terminal.Sanitize))];
        var widths = header.Select((_, column) => rows.Max(row => row[column].Length)).ToArray();
        foreach (var row in rows)
        {
            var paddedCells = row.Select((cell, column) => cell.PadRight(widths[column]));
            Console.WriteLine(string.Join("  ", paddedCells).TrimEnd());
        }
    }
}
