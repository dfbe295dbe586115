using Lintel.Crds.Manifests;

namespace Lintel.Sidecar.Configuration;

/// <summary>The files that --config and --pod-labels name.</summary>
internal sealed class ConfigurationFiles(SidecarOptions options)
{
    public const int MaxFiles = 1000;

    /// <summary>
    /// Changes whenever a file does. Polling it works on every file system, and through the kubelet's symbolic links.
    /// </summary>
    public string Stamp()
    {
        try
        {
            return string.Join('\n', List().Append(options.PodLabels).OfType<string>().Select(StampOf));
        }
        catch (ManifestException e)
        {
            return e.Message;
        }
    }

    public IReadOnlyList<Manifest> ReadManifests() =>
        [.. List().SelectMany(file => ManifestReader.Read(ReadText(file), file))];

    /// <summary>The pod's labels, from lines of name="value"; null outside a pod.</summary>
    public IReadOnlyDictionary<string, string>? ReadLabels()
    {
        if (options.PodLabels is not { } file)
        {
            return null;
        }

        var labels = new Dictionary<string, string>();
        var lines = TextFile
            .Read(file)
            .Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        foreach (var line in lines)
        {
            if (line.Split('=', 2) is not [var name, var value])
            {
                throw new ManifestException($"{file}: a line is not a label; write name=\"value\"");
            }

            labels[name] = value.Trim('"');
        }

        return labels;
    }

    private static string ReadText(string file)
    {
        var text = TextFile.Read(file);
        // An empty file is more likely a failed write than a wish for fewer checks.
        if (string.IsNullOrWhiteSpace(text))
        {
            throw new ManifestException($"{file}: is empty; put its manifests back, or remove it");
        }

        return text;
    }

    private static string StampOf(string file)
    {
        try
        {
            using var handle = File.OpenHandle(file);
            return $"{file} {File.GetLastWriteTimeUtc(handle).Ticks} {RandomAccess.GetLength(handle)}";
        }
        catch (Exception e)
            when (e is IOException or UnauthorizedAccessException or ArgumentException or NotSupportedException)
        {
            throw new ManifestException($"{file}: {e.Message}");
        }
    }

    private List<string> List()
    {
        try
        {
            var files = options.Config.SelectMany(ManifestReader.FilesOf).Distinct().Take(MaxFiles + 1).ToList();
            if (files.Count > MaxFiles)
            {
                throw new ManifestException($"--config names more than {MaxFiles} files; join some");
            }

            return files;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new ManifestException($"--config: {e.Message}");
        }
    }
}
