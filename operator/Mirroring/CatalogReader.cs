using System.Text.Json;
using Lintel.Crds;
using Lintel.Crds.Resources;
using Lintel.Crds.Status;
using Lintel.Keystone;
using Lintel.Keystone.Catalog;
using Lintel.Keystone.Discovery;
using Lintel.Operator.Kube;
using Lintel.Operator.Probing;
using Lintel.Operator.Rendering;
using Lintel.Operator.Status;

namespace Lintel.Operator.Mirroring;

/// <param name="Copy">Null when the catalog could not be read.</param>
internal sealed record CatalogReading(Readiness Readiness, ServiceCatalogMirrorStatus? Copy = null);

/// <summary>Reads what a mirror asks for from Keystone and from the services.</summary>
internal sealed class CatalogReader(
    ClusterState cluster,
    ResourceResolver resolver,
    KeystoneLinks links,
    TimeProvider time
)
{
    /// <summary>A ConfigMap holds 1 MiB, and must fit both the catalog and its URLs as variables.</summary>
    private const int MaxBytes = 512 << 10;
    private const int MaxConcurrentDiscoveries = 16;

    private static readonly TimeSpan DiscoveryTimeout = TimeSpan.FromMinutes(1);

    public async Task<CatalogReading> ReadAsync(
        string namespaceName,
        ServiceCatalogMirrorSpec spec,
        CancellationToken cancel
    )
    {
        var source = $"spec.authConfigRef: KeystoneAuthConfig {spec.AuthConfigRef.Name.Text}";
        if (cluster.AuthConfigs.Find(new(namespaceName, spec.AuthConfigRef.Name.Text)) is not { } config)
        {
            return Failed(
                ReadyReason.AuthConfigMissing,
                $"{source} was not found; create it in the same namespace, or correct the name"
            );
        }

        if (await resolver.ResolveAsync(config, cancel) is not Resolved resolved)
        {
            return Failed(ReadyReason.AuthConfigNotReady, $"{source} is not ready; its own status says why");
        }

        if (links.For(config, resolved) is not { } link)
        {
            return new(KeystoneLinks.NotAllowed);
        }

        if (!link.HasLogin)
        {
            return Failed(
                ReadyReason.NoCredentials,
                $"{source} has no login of its own; set its keystone.credentialsSecretRef"
            );
        }

        if (link.ReasonNotToLogIn is { } why)
        {
            return new(why with { Message = $"{source}: {why.Message}; name one with another login" });
        }

        try
        {
            var (catalog, project) = await link.CatalogAsync(cancel);
            if (catalog is null)
            {
                return Failed(
                    ReadyReason.NoCatalog,
                    $"{source} has a login with no catalog; use one that gets a token for a project"
                );
            }

            return await MirrorAsync(catalog, project, spec, link.Services, cancel);
        }
        catch (KeystoneException fault)
        {
            return new(KeystoneLink.Explain(fault));
        }
    }

    private static CatalogReading Failed(ReadyReason reason, string message) => new(new Readiness(reason, message));

    private static MirroredVersion ToMirrored(ApiVersionInfo version, string? project) =>
        new()
        {
            Id = version.Id.ToString(),
            Status = version.Status,
            Url = ProjectUrl.Fill(version.Url, project),
            MinMicroversion = version.MinMicroversion?.ToString(),
            MaxMicroversion = version.MaxMicroversion?.ToString(),
        };

    private async Task<CatalogReading> MirrorAsync(
        ServiceCatalog catalog,
        string? project,
        ServiceCatalogMirrorSpec spec,
        ServiceCalls calls,
        CancellationToken cancel
    )
    {
        var typesSource = calls.TypesFrom(spec.ServiceTypesUrl?.Uri);
        var types = await typesSource.GetAsync().WaitAsync(cancel);
        var services = CatalogSelection.Select(catalog, spec, types);
        var endpoints = services.SelectMany(service => service.Endpoints).ToList();
        if (spec.DiscoverVersions)
        {
            await DiscoverAsync(endpoints, project, calls.NewDiscovery(), cancel);
        }

        var copy = new ServiceCatalogMirrorStatus
        {
            ProjectId = project,
            Stale = false,
            EndpointCount = endpoints.Count,
            Services = services,
        };
        var json = JsonSerializer.SerializeToUtf8Bytes(copy, ResourceJson.Default.ServiceCatalogMirrorStatus);
        if (json.Length > MaxBytes)
        {
            return Failed(
                ReadyReason.TooLarge,
                $"the copy would exceed {MaxBytes >> 10} KiB; narrow it by spec.region or spec.interfaces"
            );
        }

        var message = $"services: {services.Length}, endpoints: {endpoints.Count}";
        var undiscovered = endpoints.Count(endpoint => endpoint.DiscoveryError is not null);
        if (undiscovered > 0)
        {
            message += $", with a discoveryError: {undiscovered}";
        }

        if (typesSource.Problem is { } problem)
        {
            message += $"\nspec.serviceTypesUrl: {problem}; the aliases known before are used";
        }

        return new(new(ReadyReason.Mirrored, message), copy);
    }

    private Task DiscoverAsync(
        List<MirroredEndpoint> endpoints,
        string? project,
        VersionDiscovery discovery,
        CancellationToken cancel
    )
    {
        var started = time.GetTimestamp();
        var options = new ParallelOptions
        {
            MaxDegreeOfParallelism = MaxConcurrentDiscoveries,
            CancellationToken = cancel,
        };
        return Parallel.ForEachAsync(endpoints, options, async (endpoint, stop) =>
        {
            try
            {
                // Other mirrors are waiting for this worker, so discovery must not take for ever.
                if (time.GetElapsedTime(started) > DiscoveryTimeout)
                {
                    throw new KeystoneException(
                        KeystoneFailure.Busy,
                        "not tried, because other endpoints used up the time for discovery"
                    );
                }

                var versions = await discovery.ListAsync(ProjectUrl.ToTemplate(endpoint.Url, project)).WaitAsync(stop);
                endpoint.Versions = [.. versions.Select(version => ToMirrored(version, project))];
            }
            catch (KeystoneException fault)
            {
                endpoint.DiscoveryError = KeystoneLink.Explain(fault).Message;
            }
            catch (EndpointNotFoundException fault)
            {
                endpoint.DiscoveryError = ExceptionText.Describe(fault);
            }
        });
    }
}
