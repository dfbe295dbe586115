namespace Lintel.Testing;

/// <summary>A temporary folder that goes when the test ends.</summary>
public sealed class ScratchFolder : IDisposable
{
    public string Path { get; } = Directory.CreateTempSubdirectory("lintel-").FullName;

    public string PathOf(string name) => System.IO.Path.Combine(Path, name);

    /// <summary>Replaces the file in one step, so that a reader never sees half of it.</summary>
    public string Write(string name, string text)
    {
        var staged = PathOf($".{Guid.NewGuid():N}");
        var path = PathOf(name);
        File.WriteAllText(staged, text);
        File.Move(staged, path, overwrite: true);
        return path;
    }

    public void Dispose() => Directory.Delete(Path, recursive: true);
}
