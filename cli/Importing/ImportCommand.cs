using System.CommandLine;
using System.Text;
using System.Text.Json.Nodes;
using Lintel.Crds;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Crds.Validation;

namespace Lintel.Cli.Importing;

internal static class ImportCommand
{
    public static Command Create()
    {
        var files = new Argument<string[]>("FILE")
        {
            Description = "INI files, policy files, clouds.yaml, secure.yaml or openrc files.",
            Arity = ArgumentArity.OneOrMore,
        };
        var name = new Option<string>("--name")
        {
            Description = "The resources' name.",
            DefaultValueFactory = _ => "default",
        };
        var space = new Option<string>("--namespace", "-n") { Description = "The namespace to write into them." };
        var cloud = new Option<string>("--cloud") { Description = "The cloud to take from clouds.yaml." };
        var authUrl = new Option<string>("--auth-url")
        {
            Description = "Keystone's URL, where the files have none or pods need another.",
        };
        var passwordFile = new Option<string>("--password-file")
        {
            Description = "The password that the files lack; - is standard input.",
        };
        var noLogin = new Option<bool>("--no-credentials")
        {
            Description = "Leave the login out: each token validates itself.",
        };
        var output = ManifestFiles.OutputOption("yaml", "json");

        var command = new Command(
            "import",
            "Turns OpenStack configuration files into manifests. Needs no cluster, and runs no file."
        )
        {
            files,
            name,
            space,
            cloud,
            authUrl,
            passwordFile,
            noLogin,
            output,
        };
        command.SetAction(given =>
        {
            var notes = new ImportNotes();
            var made = new ImportedManifests(given.GetValue(name)!, given.GetValue(space));
            try
            {
                var sources = new ImportSources(
                    given.GetRequiredValue(files).Select(ManifestFiles.ReadText),
                    given.GetValue(cloud),
                    notes
                );
                Func<string, string?> ask = given.GetValue(passwordFile) is { } file
                    ? _ => ManifestFiles.ReadText(file).Text.TrimEnd('\n')
                    : Prompt;
                Import(sources, made, notes, given.GetValue(authUrl), given.GetValue(noLogin) ? null : ask);
            }
            finally
            {
                notes.Lines.Distinct().ToList().ForEach(Terminal.Tell);
            }

            ManifestFiles.Print(made.All, given.GetValue(output)!);
            return ExitCode.Success;
        });
        return command;
    }

    private static void Import(
        ImportSources sources,
        ImportedManifests made,
        ImportNotes notes,
        string? authUrl,
        Func<string, string?>? ask
    )
    {
        var swiftCache = new SwiftCacheImport(sources.SwiftCache, made, notes);
        if (sources.HasMiddleware || sources.Auth.Remaining.Count > 0 || sources.Rules.Count > 0 || authUrl is not null)
        {
            made.AddResource(
                ResourceKind.KeystoneAuthConfig,
                new AuthImport(sources, swiftCache, made, notes).Spec(authUrl, ask)
            );
        }

        if (sources.Ratelimit is { } options)
        {
            made.AddResource(ResourceKind.RateLimitPolicy, SwiftImport.Spec(options, swiftCache.Spec(), notes));
        }

        if (made.All.Count == 0)
        {
            throw new ManifestException("the files hold nothing to import");
        }

        // What is printed must apply as it is, but for a CA's Secret that the notes ask for.
        var resources = new ResourceSet([
            .. made.All.Select(json => new Manifest(JsonNode.Parse(json.ToJsonString())!.AsObject())),
        ]);
        var problems = resources
            .All<ISpec>()
            .SelectMany(resource =>
                ResourceValidator
                    .CheckSecrets(resource.Spec, resource.Secrets)
                    .ExceptBy(AbsentSecrets.Of(resource).Keys, problem => problem.Field)
                    .Select(resource.Manifest.Describe)
            )
            .ToList();
        if (problems.Count > 0)
        {
            throw new ManifestException(string.Join('\n', problems));
        }
    }

    private static string? Prompt(string option)
    {
        if (Console.IsInputRedirected)
        {
            return null;
        }

        Console.Error.Write($"{option}: ");
        var typed = new StringBuilder();
        while (Console.ReadKey(intercept: true) is { Key: not ConsoleKey.Enter } key)
        {
            if (key.Key == ConsoleKey.Backspace)
            {
                typed.Length = Math.Max(typed.Length - 1, 0);
            }
            else
            {
                typed.Append(key.KeyChar);
            }
        }

        Console.Error.WriteLine();
        return typed.ToString();
    }
}
