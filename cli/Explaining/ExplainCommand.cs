using System.CommandLine;
using System.Net;
using System.Text.Json.Nodes;
using Lintel.Cli.Cluster;
using Lintel.Cli.Injecting;
using Lintel.Crds.Manifests;
using Lintel.Crds.Values;
using Lintel.Operator.Injection;
using Lintel.Sidecar.Configuration;
using Microsoft.AspNetCore.Http;

namespace Lintel.Cli.Explaining;

internal static class ExplainCommand
{
    public static Command Create()
    {
        var words = new Argument<string[]>("[POD] METHOD PATH")
        {
            Description = "Such as: my-pod GET /v2.1/servers. Leave the pod out with -f.",
            Arity = new(2, 3),
        };
        var files = ManifestFiles.FileOption(required: false);
        var output = ManifestFiles.OutputOption("text", "json");
        var token = new Option<string>("--token")
        {
            Description = "The caller's token; - reads it from standard input.",
        };
        var headers = new Option<string[]>("--header", "-H")
        {
            Description = "A header, as 'Name: value'. May repeat.",
        };
        var client = Sidecar.Hosting.Flags.One(
            "--client-ip",
            "ADDRESS",
            "The caller's address.",
            Sidecar.Hosting.Flags.ParseAddress
        );
        var authConfig = new Option<string>("--auth-config")
        {
            Description = "With -f: the KeystoneAuthConfig to use, or none.",
        };
        var authUrl = Sidecar.Hosting.Flags.One(
            "--auth-url",
            "URL",
            "Keystone's URL from this machine, if the pods use another.",
            HttpUrl.Parse
        );

        var command = new Command(
            "explain",
            "Shows each step's decision on one request. It runs here, and spends no budget."
        )
        {
            words,
            files,
            token,
            headers,
            client,
            authConfig,
            authUrl,
            output,
        };
        Kubectl.AddOptions(command, allNamespaces: false);
        command.Validators.Add(given =>
        {
            if (given.GetResult(words)?.Tokens.Count == 3 == given.GetResult(files) is not null)
            {
                given.AddError("name either a pod, or manifests with -f, and then a method and a path");
            }
        });
        command.SetAction(
            async (given, _) =>
            {
                var request = given.GetRequiredValue(words);
                var findings = new List<Finding>();
                var selection = request is [var pod, _, _]
                    ? await OfPodAsync(Kubectl.From(given), pod)
                    : OfFiles(
                        ManifestFiles.Read(given.GetRequiredValue(files)).Objects,
                        given.GetValue(authConfig),
                        findings
                    );

                var sent = new HeaderDictionary();
                foreach (
                    var header in (given.GetValue(headers) ?? []).Select(line =>
                        line.Split(':', 2, StringSplitOptions.TrimEntries)
                    )
                )
                {
                    sent.Append(header[0], header.ElementAtOrDefault(1));
                }

                if (given.GetValue(token) is { } text)
                {
                    sent["X-Auth-Token"] = text == "-" ? ManifestFiles.ReadText("-").Text.Trim() : text;
                }

                var trial = new TrialRequest(
                    request[^2].ToUpperInvariant(),
                    request[^1],
                    sent,
                    given.GetValue(client) ?? IPAddress.Parse("192.0.2.1")
                );
                var rehearsal = Rehearsal.Of(selection, given.GetValue(authUrl), findings);
                return Finding.Report(
                    [.. findings, .. await Explainer.ExplainAsync(rehearsal, trial)],
                    given.GetValue(output)!
                );
            }
        );
        return command;
    }

    private static async Task<Selection> OfPodAsync(Kubectl kubectl, string name)
    {
        var pod = (await kubectl.GetAsync("pods", name.Split('/')[^1])).FirstOrDefault()
            ?? throw new ManifestException($"there is no pod {name}; check -n");
        var guarded = GuardedPod.Of(pod)
            ?? throw new ManifestException($"pod {pod.Key} has no sidecar, so every request reaches its app unchecked");
        return Select(await guarded.ConfigurationAsync(kubectl), guarded.AuthConfig, pod.Labels);
    }

    private static Selection OfFiles(List<Manifest> manifests, string? authConfig, List<Finding> findings)
    {
        var pods = manifests
            .Select(WorkloadInjector.PodOf)
            .OfType<JsonObject>()
            .Select(pod => new PodView(pod))
            .Where(pod => pod.IsOptedIn(byNamespace: false))
            .ToList();
        if (pods is [var pod])
        {
            return Select(
                manifests,
                authConfig ?? pod.Annotations.GetValueOrDefault(PodMarks.AuthConfig, "default"),
                pod.Labels
            );
        }

        var selection = Select(manifests, authConfig, null);
        if (selection.Policies.Any(policy => policy.Spec.PodSelector is not null))
        {
            findings.Add(
                new(
                    Level.Warning,
                    "pod",
                    "every policy is applied, whatever its podSelector; give exactly one opted-in workload"
                )
            );
        }

        return selection;
    }

    private static Selection Select(List<Manifest> manifests, string? authConfig, Dictionary<string, string>? labels) =>
        Selection.Choose(new ResourceSet(manifests), authConfig, labels)
        ?? throw new ManifestException($"there is no KeystoneAuthConfig {authConfig}");
}
