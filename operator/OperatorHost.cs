using System.Net;
using Lintel.Operator.Injection;
using Lintel.Operator.Kube;
using Lintel.Operator.Leading;
using Lintel.Operator.Mirroring;
using Lintel.Operator.Probing;
using Lintel.Operator.Reconciling;
using Lintel.Operator.Rendering;
using Lintel.Operator.Revocations;
using Lintel.Operator.Status;
using Lintel.Operator.Webhooks;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace Lintel.Operator;

/// <summary>Puts the operator together.</summary>
internal static class OperatorHost
{
    public static WebApplication Build(OperatorSettings settings, KubeApi api, SidecarSettings sidecar)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder
            .Logging.SetMinimumLevel(settings.LogLevel)
            .AddFilter("Microsoft.AspNetCore", LogLevel.Warning)
            .AddJsonConsole(console => (console.TimestampFormat, console.UseUtcTimestamp) = ("O", true));
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => Listen(kestrel, settings));
        builder
            .Services.AddRoutingCore()
            .AddSingleton(settings)
            .AddSingleton(sidecar)
            .AddSingleton(api)
            .AddSingleton(TimeProvider.System)
            .AddSingleton<ClusterState>()
            .AddSingleton<OwnedSecrets>()
            .AddSingleton<StatusWriter>()
            .AddSingleton<ResourceResolver>()
            .AddSingleton<EventWriter>()
            .AddSingleton<Sharing>()
            .AddSingleton<SecretSources>()
            .AddSingleton<PublishOutcomes>()
            .AddSingleton<KeystoneLinks>()
            .AddSingleton<InjectionWebhook>()
            .AddSingleton<CertificateController>()
            .AddSingleton<CatalogReader>()
            .AddSingleton<CatalogConfigMap>()
            .AddSingleton<FeedDirectory>()
            .AddSingleton<FeedHub>()
            .AddSingleton<FeedServer>()
            .AddSingleton<ValidationWebhook>()
            .AddSingleton(services => Lease(services, settings))
            .AddSingleton<IController>(services => services.GetRequiredService<CertificateController>())
            .AddSingleton<IController, PublishingController>()
            .AddSingleton<IController, PodRefreshController>()
            .AddSingleton<IController, PublishedStatusController>()
            .AddSingleton<IController, UnguardedPodController>()
            .AddSingleton<IController, KeystoneProbeController>()
            .AddSingleton<IController, MirrorController>()
            .AddSingleton<IController, FeedEndpointController>()
            .AddSingleton<IController, FeedGrantController>()
            .AddHostedService<ControllerRunner>()
            .AddHostedService(services => services.GetRequiredService<ClusterState>())
            .AddHostedService<ShutdownDelay>();

        var app = builder.Build();
        // Pods may reach this port, so it serves nothing else; and keys go to no port without TLS.
        var feeds = app.Services.GetRequiredService<FeedServer>();
        app.MapWhen(http => http.Connection.LocalPort == settings.RevocationPort, port => port.Run(feeds.HandleAsync));
        app.MapGet("/healthz", () => "ok");

        // Controllers start once the caches are full, so a certificate means that everything is up.
        app.MapGet("/readyz", (CertificateController certificate) =>
            certificate.Serving is null
                ? Results.Text(
                    "waiting for the caches and the certificate",
                    statusCode: StatusCodes.Status503ServiceUnavailable
                )
                : Results.Text("ok")
        );
        var injection = app.Services.GetRequiredService<InjectionWebhook>();
        app.MapReview("/inject", (request, cancel) => injection.ReviewAsync(request, namespaceOptedIn: false, cancel));
        app.MapReview("/inject/namespace", (request, cancel) =>
            injection.ReviewAsync(request, namespaceOptedIn: true, cancel)
        );
        var validation = app.Services.GetRequiredService<ValidationWebhook>();
        app.MapReview("/validate", (request, _) => Task.FromResult(validation.Review(request)));
        app.MapGet("/metrics", () =>
            Results.Stream(
                body => OperatorMetrics.Registry.CollectAndExportAsTextAsync(body),
                "text/plain; version=0.0.4; charset=utf-8"
            )
        );
        return app;
    }

    private static LeaderLease Lease(IServiceProvider services, OperatorSettings settings)
    {
        var webhooks = services.GetRequiredService<ClusterState>().MutatingWebhooks;
        Func<KubeObject?> owner = () => webhooks.Find(new("", settings.Name));

        // The pod's name, and a suffix that tells it from its own earlier run.
        var identity = $"{Dns.GetHostName()}_{Guid.NewGuid()}";
        return ActivatorUtilities.CreateInstance<LeaderLease>(
            services,
            new ObjectKey(settings.Namespace, settings.Name),
            identity,
            owner
        );
    }

    private static void Listen(KestrelServerOptions kestrel, OperatorSettings settings)
    {
        void On(int port, Action<ListenOptions> configure)
        {
            if (settings.Address is { } address)
            {
                kestrel.Listen(address, port, configure);
            }
            else
            {
                kestrel.ListenAnyIP(port, configure);
            }
        }

        // Twice what the API server accepts as an object.
        kestrel.Limits.MaxRequestBodySize = 6 << 20;
        var certificate = kestrel.ApplicationServices.GetRequiredService<CertificateController>();
        On(settings.AdminPort, admin => admin.Protocols = HttpProtocols.Http1);
        HttpsConnectionAdapterOptions Tls() => new() { ServerCertificateSelector = (_, _) => certificate.Serving };
        On(settings.WebhookPort, webhook => webhook.UseHttps(Tls()));
        if (settings.RevocationPort is { } revocationPort)
        {
            On(revocationPort, feeds =>
            {
                feeds.Protocols = HttpProtocols.Http1;
                feeds.UseHttps(Tls());
            });
        }
    }
}
