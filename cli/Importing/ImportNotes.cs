namespace Lintel.Cli.Importing;

/// <summary>What an import tells besides its manifests. It names options, and never their values.</summary>
internal sealed class ImportNotes
{
    public List<string> Lines { get; } = [];

    public void LeftOut(Setting setting, string reason) =>
        Lines.Add($"left out: {setting.Place}: {setting.Name}: {reason}");

    public void Note(string text) => Lines.Add($"note: {text}");
}
