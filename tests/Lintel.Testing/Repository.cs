namespace Lintel.Testing;

/// <summary>The checkout that the tests were built from.</summary>
public static class Repository
{
    private static readonly string Root = FindRoot();

    /// <summary>The names of the folders in examples/.</summary>
    public static IEnumerable<string> Examples =>
        new DirectoryInfo(PathOf("examples")).GetDirectories().Select(folder => folder.Name);

    /// <summary>Whether tests rewrite generated files instead of comparing them.</summary>
    public static bool IsUpdating => Environment.GetEnvironmentVariable("LINTEL_UPDATE") == "1";

    public static string PathOf(string relative) => Path.Combine(Root, relative);

    /// <summary>
    /// Fails unless the checked-in file holds <paramref name="expected"/>. With LINTEL_UPDATE=1 it writes the file
    /// instead.
    /// </summary>
    public static void AssertGenerated(string relative, string expected)
    {
        var path = PathOf(relative);
        if (IsUpdating)
        {
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            File.WriteAllText(path, expected);
        }

        if (!File.Exists(path) || File.ReadAllText(path) != expected)
        {
            throw new InvalidOperationException(
                $"{relative} is out of date: run `make generate` and review the difference."
            );
        }
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (folder is not null && !File.Exists(Path.Combine(folder.FullName, "Lintel.slnx")))
        {
            folder = folder.Parent;
        }

        return folder?.FullName ?? throw new InvalidOperationException("The tests must run inside a checkout.");
    }
}
