using System.CommandLine;
using System.CommandLine.Parsing;
using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using Lintel.Operator.Injection;
using Lintel.Operator.Probing;

namespace Lintel.Operator;

/// <summary>The command line.</summary>
internal static class OperatorCommand
{
    private static readonly Option<string> Namespace = new("--namespace")
    {
        Description = "The operator's namespace.",
        Required = true,
    };
    private static readonly Option<string> Name = With(
        "--name",
        "The name of the webhook's Service and configuration.",
        "lintel-operator"
    );
    private static readonly Option<string?> Kubeconfig = new("--kubeconfig")
    {
        Description = "Left out: the pod's service account.",
    };
    private static readonly Option<IPAddress?> Address = new("--address")
    {
        Description = "The IP address to listen on. Left out: all.",
        CustomParser = given => Parse(given, IPAddress.Parse, "an IP address"),
    };

    private static readonly Option<ushort> WebhookPort = With<ushort>(
        "--webhook-port",
        "Serves the webhook over TLS.",
        9443
    );
    private static readonly Option<ushort> AdminPort = With<ushort>(
        "--admin-port",
        "Serves /healthz, /readyz and /metrics.",
        8081
    );
    private static readonly Option<ushort?> RevocationPort = new("--revocation-port")
    {
        Description = "Serves revocation events to sidecars over TLS. Left out: each sidecar reads Keystone's.",
    };

    private static readonly Option<ushort> Delay = With<ushort>(
        "--shutdown-delay-seconds",
        "How long to serve on after SIGTERM.",
        0
    );
    private static readonly Option<string> Level = With("--log-level", "The least that is logged.", "info");
    private static readonly Option<string> Image = new("--sidecar-image")
    {
        Description = "The image to inject.",
        Required = true,
    };
    private static readonly Option<string> PullPolicy = With(
        "--sidecar-pull-policy",
        "Its imagePullPolicy.",
        "IfNotPresent"
    );
    private static readonly Option<string> Mode = With(
        "--sidecar-mode",
        "auto is native from Kubernetes 1.29.",
        "auto"
    );
    private static readonly Option<string> SidecarLevel = With(
        "--sidecar-log-level",
        "The least that sidecars log.",
        "info"
    );
    private static readonly Option<JsonObject?> Resources = new("--sidecar-resources")
    {
        Description = "The sidecar's requests and limits, as JSON.",
        CustomParser = given => Parse(given, text => JsonSerializer.Deserialize<JsonObject>(text), "a JSON object"),
    };

    private static readonly Option<string[]> PullSecrets = new("--sidecar-pull-secret")
    {
        Description = "Added to each pod. May repeat.",
    };
    private static readonly Option<AllowedUrls?> Urls = new("--allowed-urls")
    {
        Description = "The Keystones that the operator may call, as a JSON list of URLs or \"*\". Left out: none.",
        Arity = ArgumentArity.ExactlyOne,
        CustomParser = given =>
            Parse(
                given,
                text => new AllowedUrls(JsonSerializer.Deserialize<string[]>(text) ?? []),
                "a JSON list of URLs"
            ),
    };

    public static RootCommand Create(Func<OperatorSettings, Task<int>> run)
    {
        var command = new RootCommand("Injects Lintel's sidecar into pods and keeps their configuration current.")
        {
            Namespace,
            Name,
            Kubeconfig,
            Address,
            WebhookPort,
            AdminPort,
            RevocationPort,
            Delay,
            Image,
            Resources,
            PullSecrets,
            Urls,
            Level.AcceptOnlyFromAmong(SidecarSettings.LogLevels),
            SidecarLevel.AcceptOnlyFromAmong(SidecarSettings.LogLevels),
            PullPolicy.AcceptOnlyFromAmong("Always", "IfNotPresent", "Never"),
            Mode.AcceptOnlyFromAmong("auto", "native", "classic"),
        };
        command.SetAction(given => run(Read(given)));
        return command;
    }

    private static OperatorSettings Read(ParseResult given)
    {
        var mode = given.GetRequiredValue(Mode);
        var sidecar = new SidecarSettings(given.GetRequiredValue(Image), Native: mode == "native")
        {
            PullPolicy = given.GetRequiredValue(PullPolicy),
            LogLevel = given.GetRequiredValue(SidecarLevel),
            PullSecrets = given.GetValue(PullSecrets) ?? [],
            Resources = given.GetValue(Resources) ?? [],
        };
        return new(given.GetRequiredValue(Namespace), given.GetRequiredValue(Name), mode, sidecar)
        {
            AllowedUrls = given.GetValue(Urls) ?? new([]),
            Kubeconfig = given.GetValue(Kubeconfig),
            Address = given.GetValue(Address),
            WebhookPort = given.GetValue(WebhookPort),
            AdminPort = given.GetValue(AdminPort),
            RevocationPort = given.GetValue(RevocationPort),
            ShutdownDelay = TimeSpan.FromSeconds(given.GetValue(Delay)),
            LogLevel = given.GetValue(Level) switch
            {
                "debug" => LogLevel.Debug,
                "warn" => LogLevel.Warning,
                "error" => LogLevel.Error,
                _ => LogLevel.Information,
            },
        };
    }

    private static Option<T> With<T>(string name, string description, T otherwise) =>
        new(name) { Description = description, DefaultValueFactory = _ => otherwise };

    private static T? Parse<T>(ArgumentResult given, Func<string, T> parse, string expected)
    {
        try
        {
            return parse(given.Tokens[0].Value);
        }
        catch (Exception fault) when (fault is FormatException or JsonException)
        {
            given.AddError($"{given.Argument.Name}: \"{given.Tokens[0].Value}\" is not {expected}.");
            return default;
        }
    }
}
