using System.Text.Json.Nodes;
using Lintel.Crds.Manifests;

namespace Lintel.Cli;

/// <summary>Reads the files that a command is given. The path "-" means standard input.</summary>
internal static class ManifestFiles
{
    public static (string Name, string Text) ReadText(string path)
    {
        if (path == "-")
        {
            return ("stdin", TextFile.Read(Console.OpenStandardInput(), "stdin"));
        }

        return (path, TextFile.Read(path));
    }

    /// <summary>The file itself, or the manifest files in a folder.</summary>
    /// <exception cref="ManifestException">The folder cannot be read, or has no manifest file.</exception>
    public static List<string> FilesOf(string path)
    {
        List<string> files;
        try
        {
            files = [.. ManifestReader.FilesOf(path)];
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new ManifestException($"{path}: cannot be read: {e.Message}");
        }

        if (files.Count == 0)
        {
            throw new ManifestException(
                $"{path}: the folder has no .yaml, .yml or .json file; subfolders are not read"
            );
        }

        return files;
    }

    /// <summary>
    /// The YAML documents, and the Kubernetes objects in them. A List is one document with many objects.
    /// </summary>
    public static (List<JsonNode> Documents, List<Manifest> Objects) Read(IReadOnlyList<string> paths)
    {
        var documents = (
            from file in paths.SelectMany(FilesOf).Select(ReadText)
            from document in YamlReader.Read(file.Text, file.Name)
            select (FileName: file.Name, Yaml: document)
        ).ToList();
        if (documents.Count == 0)
        {
            throw new ManifestException($"there is no manifest in {string.Join(", ", paths)}");
        }

        var roots = documents.ConvertAll(document => document.Yaml.Root);
        var objects = documents.SelectMany(document => ManifestReader.ObjectsOf(document.Yaml, document.FileName));
        return (roots, objects.ToList());
    }
}
