using System.CommandLine;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Lintel.Crds.Manifests;
using Lintel.Crds.Values;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Hosting;

/// <summary>The sidecar's flags, signals and exit codes.</summary>
internal static class ServeCommand
{
    public const int CannotListen = 1, BadConfiguration = 2;

    public static RootCommand Create()
    {
        var config = Flags.Many("--config", "PATH", "A file or folder of manifests, reloaded on change. May repeat.", path => path).Required();
        var listen = Flags.Many("--listen", "HOST:PORT", "Where clients connect; * is every address. May repeat.", Flags.ParseEndpoint).Required();
        var upstream = Flags.One("--upstream", "URL", "The app, such as http://127.0.0.1:8080.", Flags.ParseOrigin).Required();
        var source = Flags.One("--upstream-source", "ADDRESS", "The source address of connections to the app.", Flags.ParseAddress);
        var admin = Flags.One("--admin", "HOST:PORT", "Where /healthz, /readyz and /metrics are served.", Flags.ParseEndpoint);
        var labels = Flags.One("--pod-labels", "FILE", "The pod's labels, from the downward API. Default: every policy applies.", path => path);
        var auth = Flags.One("--auth-config", "NAME", "The KeystoneAuthConfig to wait for and use, or none. Default: the only one.", name => name);
        var level = Flags.One("--log-level", "LEVEL", "debug, info, warn or error. Default: info.", Flags.ParseLogLevel);
        var delay = Flags.One("--shutdown-delay", "DURATION", "How long to go on accepting after SIGTERM. Default: 0s.", Duration.Parse);
        var drain = Flags.One("--drain-timeout", "DURATION", "How long open requests may then take. Default: 25s.", Duration.Parse);

        var command = new RootCommand("Guards an app with Keystone authentication and rate limits.")
        {
            config, listen, upstream, source, admin, labels, auth, level, delay, drain,
        };
        command.SetAction((given, _) => RunAsync(new SidecarOptions
        {
            Config = given.GetRequiredValue(config),
            Listen = given.GetRequiredValue(listen),
            Upstream = given.GetRequiredValue(upstream)!,
            UpstreamSource = given.GetValue(source),
            Admin = given.GetValue(admin),
            PodLabels = given.GetValue(labels),
            AuthConfig = given.GetValue(auth),
            LogLevel = given.GetValue(level) ?? LogLevel.Information,
            ShutdownDelay = given.GetValue(delay)?.Value ?? TimeSpan.Zero,
            DrainTimeout = given.GetValue(drain)?.Value ?? SidecarOptions.DefaultDrainTimeout,
        }));
        return command;
    }

    private static async Task<int> RunAsync(SidecarOptions options)
    {
        var stop = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal);
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal);
        using var logs = JsonLogFormatter.CreateFactory(options.LogLevel);
        try
        {
            await using var sidecar = new SidecarHost(options, TimeProvider.System, logs);
            await sidecar.StartAsync();
            await stop.Task;
            await sidecar.DrainAsync();
            return 0;
        }
        catch (ManifestException e)
        {
            await Console.Error.WriteLineAsync(e.Message);
            return BadConfiguration;
        }
        catch (Exception e) when (e is IOException or SocketException)
        {
            await Console.Error.WriteLineAsync($"lintel-sidecar: cannot listen: {e.Message} Check --listen and --admin.");
            return CannotListen;
        }

        // A second Ctrl-C is not caught, and so ends the process at once.
        void OnSignal(PosixSignalContext signal) => signal.Cancel = stop.TrySetResult() || signal.Signal == PosixSignal.SIGTERM;
    }
}
