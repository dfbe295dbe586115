using System.CommandLine;
using System.ComponentModel;
using System.Diagnostics;
using System.Text.Json.Nodes;
using Lintel.Operator.Kube;

namespace Lintel.Cli.Cluster;

/// <summary>kubectl refused, or could not reach the cluster.</summary>
internal sealed class KubectlException(string message) : Exception(message);

/// <summary>The cluster, through kubectl itself, so that every kubeconfig and login plugin works as it does there.</summary>
internal sealed class Kubectl(string[] connection, string[] scope)
{
    private static readonly Option<string> Context = new("--context")
    {
        Description = "The kubeconfig context to use.",
    };
    private static readonly Option<string> Kubeconfig = new("--kubeconfig")
    {
        Description = "The kubeconfig file to use.",
    };
    private static readonly Option<string> Namespace = new("--namespace", "-n")
    {
        Description = "The namespace. Default: the context's.",
    };
    private static readonly Option<bool> Everywhere = new("--all-namespaces", "-A")
    {
        Description = "Look in every namespace.",
    };

    public static void AddOptions(Command command, bool allNamespaces)
    {
        foreach (
            var option in (Option[])
                [Context, Kubeconfig, Namespace, .. allNamespaces ? [Everywhere] : Array.Empty<Option>()]
        )
        {
            command.Options.Add(option);
        }
    }

    public static Kubectl From(ParseResult given) =>
        new(
            [.. Flag(given, Context), .. Flag(given, Kubeconfig)],
            given.GetResult(Everywhere) is { Implicit: false } ? ["-A"] : Flag(given, Namespace)
        );

    public Kubectl In(string space) => new(connection, [$"--namespace={space}"]);

    public Kubectl Anywhere() => new(connection, ["-A"]);

    /// <summary>The objects of a kind, or the named ones that exist.</summary>
    public async Task<List<KubeObject>> GetAsync(string kind, string? name = null, string? selector = null)
    {
        string[] filter =
        [
            .. selector is null ? [] : (string[])[$"--selector={selector}"],
            "--",
            kind,
            .. name is null ? [] : (string[])[name],
        ];
        var text = await RunAsync(["get", "--output=json", "--ignore-not-found", .. scope, .. filter]);
        var json = string.IsNullOrWhiteSpace(text) ? null : JsonNode.Parse(text)!.AsObject();
        return
        [
            .. (json is null || json.ContainsKey("items") ? json.Items("items") : [json]).Select(item => new KubeObject(
                item
            )),
        ];
    }

    public Task<string> RawAsync(string path) => RunAsync(["get", $"--raw={path}"]);

    public async Task<string> RunAsync(string[] arguments, string input = "")
    {
        var start = new ProcessStartInfo("kubectl", [.. connection, "--request-timeout=20s", .. arguments])
        {
            RedirectStandardInput = input != "",
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        try
        {
            using var process = Process.Start(start)!;
            var output = process.StandardOutput.ReadToEndAsync();
            var error = process.StandardError.ReadToEndAsync();
            if (input != "")
            {
                await process.StandardInput.WriteAsync(input);
                process.StandardInput.Close();
            }

            await process.WaitForExitAsync();
            return process.ExitCode == 0
                ? await output
                : throw new KubectlException((await error).Trim().Split('\n')[^1]);
        }
        catch (Win32Exception)
        {
            throw new KubectlException("kubectl is not on the PATH");
        }
    }

    private static string[] Flag(ParseResult given, Option<string> option) =>
        given.GetValue(option) is { } value ? [$"{option.Name}={value}"] : [];
}
