using System.CommandLine;
using System.Net;
using System.Security.Cryptography.X509Certificates;
using Lintel.Crds.Values;
using Lintel.Sidecar.Configuration;
using Lintel.Sidecar.Forwarding;
using static Lintel.Sidecar.Hosting.Flags;

namespace Lintel.Sidecar.Hosting;

/// <summary>The flags of a serving sidecar.</summary>
internal static class ServeFlags
{
    private static readonly Option<string[]> Config = Many(
            "--config",
            "PATH",
            "A file or folder of manifests, reloaded on change. May repeat.",
            path => path
        )
        .Required();

    private static readonly Option<IPEndPoint[][]> Listen = Many(
            "--listen",
            "HOST:PORT",
            "Where clients connect: * is every address, external all but 127.x. May repeat.",
            ParseListen
        )
        .Required();

    private static readonly Option<Uri?> Upstream = One(
            "--upstream",
            "URL",
            "The app, such as http://127.0.0.1:8080.",
            ParseOrigin
        )
        .Required();

    private static readonly Option<IPAddress?> Source = One(
        "--upstream-source",
        "ADDRESS",
        "The source address of connections to the app.",
        ParseAddress
    );

    private static readonly Option<X509ChainPolicy?> Authorities = One(
        "--upstream-ca",
        "FILE",
        "The PEM authorities to trust for an https app. Default: the public ones.",
        UpstreamAccess.ReadAuthorities
    );

    private static readonly Option<string?> Login = One(
        "--upstream-basic-auth",
        "FILE",
        "USER:PASSWORD, sent to the app in Authorization.",
        UpstreamAccess.ReadBasicLogin
    );

    private static readonly Option<UpstreamReuse?> Reuse = One(
        "--upstream-reuse",
        "MODE",
        "Which requests share connections to the app: safe, always or never. Default: safe.",
        ParseReuse
    );

    private static readonly Option<Duration?> IdleTimeout = One(
        "--idle-timeout",
        "DURATION",
        "How long a client's connection may rest between requests. Default: 65m.",
        ParseIdleTimeout
    );

    private static readonly Option<IPEndPoint?> Admin = One(
        "--admin",
        "HOST:PORT",
        "Where /healthz, /readyz and /metrics are served.",
        ParseEndpoint
    );

    private static readonly Option<IPEndPoint?> Egress = One(
        "--egress",
        "HOST:PORT",
        "The loopback address at which the app calls other services, if the auth config has egress.",
        ParseLoopback
    );

    private static readonly Option<AppCheck[]> Checks = Many(
        "--app-check",
        "ROUTE=HANDLER",
        "A probe or hook that the admin port replays to the app. May repeat.",
        AppCheck.Parse
    );

    private static readonly Option<LogLevel?> Level = One(
        "--log-level",
        "LEVEL",
        "debug, info, warn or error. Default: info.",
        ParseLogLevel
    );

    private static readonly Option<bool> AccessLog = new("--access-log")
    {
        Description = "Log each request, and give it an X-Request-Id.",
    };

    private static readonly Option<string?> Labels = Text(
        "--pod-labels",
        "FILE",
        "The pod's labels, from the downward API. Default: every policy applies."
    );
    private static readonly Option<string?> AuthConfig = Text(
        "--auth-config",
        "NAME",
        "The KeystoneAuthConfig to wait for and use, or none. Default: the only one."
    );
    private static readonly Option<string?> TlsCertificate = Text(
        "--tls-cert",
        "FILE",
        "Serve HTTPS with this PEM certificate chain, reloaded on change."
    );
    private static readonly Option<string?> TlsKey = Text("--tls-key", "FILE", "The certificate's PEM key.");

    private static readonly Option<Duration?> UpstreamTimeout = Time(
        "--upstream-timeout",
        "How long the app may be silent before a 504. Default: for ever."
    );
    private static readonly Option<Duration?> ShutdownDelay = Time(
        "--shutdown-delay",
        "How long to go on accepting after SIGTERM. Default: 0s."
    );
    private static readonly Option<Duration?> OutliveApp = Time(
        "--outlive-app",
        "How much longer to go on accepting while the app still listens. Default: 0s."
    );
    private static readonly Option<Duration?> DrainTimeout = Time(
        "--drain-timeout",
        "How long open requests may then take. Default: 25s."
    );

    public static void AddTo(Command command)
    {
        Option[] all =
        [
            Config,
            Listen,
            Upstream,
            Source,
            Authorities,
            Login,
            UpstreamTimeout,
            Reuse,
            IdleTimeout,
            Admin,
            Egress,
            Checks,
            Labels,
            AuthConfig,
            TlsCertificate,
            TlsKey,
            Level,
            AccessLog,
            ShutdownDelay,
            OutliveApp,
            DrainTimeout,
        ];
        foreach (var option in all)
        {
            command.Options.Add(option);
        }

        command.Validators.Add(given =>
        {
            if (given.GetResult(TlsCertificate) is null != given.GetResult(TlsKey) is null)
            {
                given.AddError("--tls-cert and --tls-key go together");
            }
        });
    }

    public static SidecarOptions Read(ParseResult given) =>
        new()
        {
            Config = given.GetRequiredValue(Config),
            Listen = [.. given.GetRequiredValue(Listen).SelectMany(endpoints => endpoints)],
            Upstream = given.GetRequiredValue(Upstream)!,
            UpstreamSource = given.GetValue(Source),
            UpstreamAuthorities = given.GetValue(Authorities),
            UpstreamLogin = given.GetValue(Login),
            UpstreamTimeout = given.GetValue(UpstreamTimeout) is { Value.Ticks: > 0 } timeout ? timeout.Value : null,
            UpstreamReuse = given.GetValue(Reuse) ?? UpstreamReuse.Safe,
            IdleTimeout = given.GetValue(IdleTimeout)?.Value ?? SidecarOptions.DefaultIdleTimeout,
            Admin = given.GetValue(Admin),
            Egress = given.GetValue(Egress),
            AppChecks = given.GetValue(Checks) ?? [],
            PodLabels = given.GetValue(Labels),
            AuthConfig = given.GetValue(AuthConfig),
            Tls = given.GetValue(TlsCertificate) is { } certificate ? (certificate, given.GetValue(TlsKey)!) : null,
            LogLevel = given.GetValue(Level) ?? LogLevel.Information,
            AccessLog = given.GetValue(AccessLog),
            ShutdownDelay = given.GetValue(ShutdownDelay)?.Value ?? TimeSpan.Zero,
            OutliveApp = given.GetValue(OutliveApp)?.Value ?? TimeSpan.Zero,
            DrainTimeout = given.GetValue(DrainTimeout)?.Value ?? SidecarOptions.DefaultDrainTimeout,
        };

    private static Option<string?> Text(string name, string value, string description) =>
        One(name, value, description, text => text);

    private static Option<Duration?> Time(string name, string description) =>
        One(name, "DURATION", description, Duration.Parse);
}
