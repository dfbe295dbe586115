using System.CommandLine;

namespace Lintel.Cli;

/// <summary>The options -f and -o, which work as kubectl's do.</summary>
internal static class CommonOptions
{
    public static Option<string[]> Filename(bool required) =>
        new("--filename", "-f")
        {
            Description = "A manifest file, a folder of manifests, or - for standard input. Can be repeated.",
            Required = required,
        };

    /// <param name="formats">The first is the default.</param>
    public static Option<string> OutputFormat(params string[] formats) =>
        new Option<string>("--output", "-o")
        {
            Description = "The output format.",
            DefaultValueFactory = _ => formats[0],
        }.AcceptOnlyFromAmong(formats);
}
