using System.CommandLine;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Lintel.Crds.Manifests;

namespace Lintel.Cli;

/// <summary>Manifests in and out, with kubectl's -f and -o.</summary>
internal static class ManifestFiles
{
    private static readonly JsonSerializerOptions Readable = new(JsonSerializerOptions.Web)
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
    };

    public static Option<string[]> FileOption(bool required) =>
        new("--filename", "-f")
        {
            Description = "A file, a folder, or - for standard input. May repeat.",
            Required = required,
        };

    public static Option<string> OutputOption(params string[] formats) =>
        new Option<string>("--output", "-o")
        {
            Description = "The output's format.",
            DefaultValueFactory = _ => formats[0],
        }.AcceptOnlyFromAmong(formats);

    public static (string Name, string Text) ReadText(string path) =>
        path == "-" ? ("stdin", TextFile.Read(Console.OpenStandardInput(), "stdin")) : (path, TextFile.Read(path));

    /// <summary>The files that a path stands for. A folder with none is a mistake.</summary>
    public static List<string> FilesOf(string path)
    {
        try
        {
            return ManifestReader.FilesOf(path).ToList() is { Count: > 0 } files
                ? files
                : throw new ManifestException(
                    $"{path}: the folder has no .yaml, .yml or .json file; folders in it are not read"
                );
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new ManifestException($"{path}: cannot be read: {e.Message}");
        }
    }

    /// <summary>The documents, and the objects in them.</summary>
    public static (List<JsonNode> Documents, List<Manifest> Objects) Read(IReadOnlyList<string> paths)
    {
        var documents = paths
            .SelectMany(FilesOf)
            .Select(ReadText)
            .SelectMany(
                file => YamlReader.Read(file.Text, file.Name),
                (file, document) => (file.Name, Document: document)
            )
            .ToList();
        return documents.Count > 0
            ? (
                [.. documents.Select(read => read.Document.Root)],
                [.. documents.SelectMany(read => ManifestReader.ObjectsOf(read.Document, read.Name))]
            )
            : throw new ManifestException($"there is no manifest in {string.Join(", ", paths)}");
    }

    public static void Print(IReadOnlyList<JsonNode> documents, string format)
    {
        if (format == "yaml")
        {
            Console.Write(YamlWriter.Write(documents));
        }
        else
        {
            PrintJson(
                documents is [var only]
                    ? only
                    : new
                    {
                        apiVersion = "v1",
                        kind = "List",
                        items = documents,
                    }
            );
        }
    }

    public static void PrintJson(object value) => Console.WriteLine(JsonSerializer.Serialize(value, Readable));
}
