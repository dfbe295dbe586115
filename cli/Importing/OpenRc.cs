using Lintel.Crds.Manifests;

namespace Lintel.Cli.Importing;

/// <summary>
/// Reads the OS_* variables of an openrc file without running it. A variable is imported only if its value is certain.
/// </summary>
internal sealed class OpenRc
{
    private readonly string fileName;
    private readonly ImportNotes notes;
    private readonly Dictionary<string, Variable> variables = [];

    /// <summary>How many conditionals, loops and function bodies enclose the current command.</summary>
    private int nestingDepth;

    /// <summary>Whether the current command is the `then` branch of a test that is known to be false.</summary>
    private bool isInDeadBranch;

    private OpenRc(string fileName, ImportNotes notes)
    {
        this.fileName = fileName;
        this.notes = notes;
    }

    public static List<Setting> Read(string text, string fileName, ImportNotes notes)
    {
        var openRc = new OpenRc(fileName, notes);
        var lexer = new ShellLexer(text, fileName, name => openRc.variables.GetValueOrDefault(name)?.Value);
        while (lexer.NextCommand() is { } words)
        {
            openRc.ReadCommand(words, $"{fileName}:{lexer.Line}", lexer.IsConditional);
        }

        return openRc.CollectSettings();
    }

    private void ReadCommand(List<ShellWord> allWords, string location, bool isConditional)
    {
        if (allWords[0].Text != "then")
        {
            isInDeadBranch = false;
        }

        var words = allWords.SkipWhile(word => word.Text is "then" or "else" or "do").ToList();
        if (words.Count == 0)
        {
            return;
        }

        nestingDepth = Math.Max(nestingDepth + NestingChange(words), 0);
        var alwaysRuns = nestingDepth == 0 && !isConditional;
        var command = words[0].Text;
        if (command is "unset" or "read")
        {
            Unset(words, location, alwaysRuns);
        }
        else if (command is "export" or "declare" or "readonly" || words.TrueForAll(word => word.Text.Contains('=')))
        {
            Assign(words, location, alwaysRuns);
        }
        else if (command is "source" or ".")
        {
            notes.LeftOut(new Setting("source", "", location), "sourced files are not read; pass that file too");
        }

        isInDeadBranch = IsFalseEmptinessTest(words);
    }

    private static int NestingChange(List<ShellWord> words)
    {
        var openedBraces = words.Count(word => word.Text.EndsWith('{') && !word.Text.Contains('='));
        var keywordChange = words[0].Text switch
        {
            "if" or "for" or "while" or "until" or "case" or "select" => 1,
            "fi" or "done" or "esac" or "}" => -1,
            _ => 0,
        };
        return openedBraces + keywordChange;
    }

    // Horizon's files have lines such as: if [ -z "$OS_REGION_NAME" ]; then unset OS_REGION_NAME; fi
    private static bool IsFalseEmptinessTest(List<ShellWord> words)
    {
        var texts = words.ConvertAll(word => word.Text);
        var isEmptinessTest = texts is ["if", "[" or "[[", "-z", _, "]" or "]]"];
        return isEmptinessTest && words[3] is { IsKnown: true, Text.Length: > 0 };
    }

    private void Unset(List<ShellWord> words, string location, bool alwaysRuns)
    {
        foreach (var name in words.Select(word => word.Text))
        {
            if (alwaysRuns)
            {
                variables.Remove(name);
            }
            else if (!isInDeadBranch && variables.ContainsKey(name))
            {
                variables[name] = new Variable(Value: null, location);
            }
        }
    }

    private void Assign(List<ShellWord> words, string location, bool alwaysRuns)
    {
        if (words.Exists(word => word.Text.StartsWith('=')))
        {
            throw new ManifestException($"{location}: the shell allows no space around =; remove it");
        }

        foreach (var word in words)
        {
            if (word.Text.Split('=', 2) is [var name, var value])
            {
                var isCertain = word.IsKnown && alwaysRuns;
                variables[name] = new Variable(isCertain ? value : null, location);
            }
        }
    }

    private List<Setting> CollectSettings()
    {
        var osVariables = variables.Where(entry => entry.Key.StartsWith("OS_", StringComparison.Ordinal)).ToList();
        if (osVariables.Count == 0)
        {
            throw new ManifestException(
                $"{fileName}: not an INI file, a policy file or clouds.yaml, and it sets no OS_ variable"
            );
        }

        var settings = new List<Setting>();
        foreach (var (name, variable) in osVariables)
        {
            if (variable.Value is null)
            {
                const string Reason = "its value cannot be known without running the file";
                notes.LeftOut(new Setting(name, "", variable.Location), Reason);
            }
            else if (variable.Value != "")
            {
                settings.Add(new Setting(name, variable.Value, variable.Location));
            }
        }

        return settings;
    }

    /// <param name="Value">Null if it cannot be known without running the file.</param>
    private sealed record Variable(string? Value, string Location);
}
