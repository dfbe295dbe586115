using Lintel.Crds.Manifests;

namespace Lintel.Cli.Importing;

/// <summary>The OS_* variables that an openrc file sets for certain.</summary>
internal static class OpenRc
{
    public static IEnumerable<Setting> Read(string text, string file, ImportNotes notes)
    {
        // A null value is one that only running the file could tell.
        var variables = new Dictionary<string, (string? Value, string Place)>();
        var shell = new ShellWords(text, file, name => variables.GetValueOrDefault(name).Value);
        var depth = 0;
        var afterFalseTest = false;
        while (shell.NextCommand() is { } words)
        {
            var place = $"{file}:{shell.Line}";
            afterFalseTest &= words[0].Text == "then";
            words = [.. words.SkipWhile(word => word.Text is "then" or "else" or "do")];
            if (words is [])
            {
                continue;
            }

            depth = Math.Max(depth + ChangeOfDepth(words), 0);
            var certain = depth == 0 && !shell.IsConditional;
            if (words is [("unset" or "read", _), ..] && certain)
            {
                words.ForEach(word => variables.Remove(word.Text));
            }
            else if (words is [("unset" or "read", _), ..] && !afterFalseTest)
            {
                words
                    .FindAll(word => variables.ContainsKey(word.Text))
                    .ForEach(word => variables[word.Text] = (null, place));
            }
            else if (
                words is [("export" or "declare" or "readonly", _), ..]
                || words.TrueForAll(word => word.Text.Contains('='))
            )
            {
                Assign(words, variables, place, certain);
            }
            else if (words is [("source" or ".", _), ..])
            {
                notes.LeftOut(new("source", "", place), "other files are not followed; name that one too");
            }

            // Horizon's files unset a variable if it is empty. When it is known not to be, nothing happens.
            afterFalseTest =
                words is [("if", _), ("[" or "[[", _), ("-z", _), ({ Length: > 0 }, true), ("]" or "]]", _)];
        }

        var settings = variables.Where(variable => variable.Key.StartsWith("OS_", StringComparison.Ordinal)).ToList();
        foreach (var (name, (_, place)) in settings.Where(setting => setting.Value.Value is null))
        {
            notes.LeftOut(new(name, "", place), "only running the file could tell its value");
        }

        return settings.Count > 0
            ? settings
                .Where(setting => setting.Value.Value is { Length: > 0 })
                .Select(setting => new Setting(setting.Key, setting.Value.Value!, setting.Value.Place))
            : throw new ManifestException(
                $"{file}: not an INI file, a policy file or clouds.yaml, and it sets no OS_ variable"
            );
    }

    private static int ChangeOfDepth(List<(string Text, bool IsKnown)> words) =>
        words.Count(word => word.Text.EndsWith('{') && !word.Text.Contains('='))
        + words[0].Text switch
        {
            "if" or "for" or "while" or "until" or "case" or "select" => 1,
            "fi" or "done" or "esac" or "}" => -1,
            _ => 0,
        };

    private static void Assign(
        List<(string Text, bool IsKnown)> words,
        Dictionary<string, (string? Value, string Place)> variables,
        string place,
        bool certain
    )
    {
        if (words is [_, .., ("=", _), _] || words.Exists(word => word.Text.StartsWith('=')))
        {
            throw new ManifestException($"{place}: the shell allows no space around =; remove it");
        }

        foreach (var (word, isKnown) in words)
        {
            if (word.Split('=', 2) is [var name, var value])
            {
                variables[name] = (isKnown && certain ? value : null, place);
            }
        }
    }
}
