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
    /// <summary>The ConfigMap holds the copy and its URLs again, in 1 MiB.</summary>
    private const int MaxBytes = 512 << 10;
    private const int DiscoveriesAtOnce = 16;

    private static readonly TimeSpan DiscoveryTime = TimeSpan.FromMinutes(1);

    public async Task<CatalogReading> ReadAsync(string space, ServiceCatalogMirrorSpec spec, CancellationToken cancel)
    {
        var source = $"spec.authConfigRef: KeystoneAuthConfig {spec.AuthConfigRef.Name.Text}";
        if (cluster.AuthConfigs.Find(new(space, spec.AuthConfigRef.Name.Text)) is not { } config)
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

        if (link.Untriable is { } why)
        {
            return new(why with { Message = $"{source}: {why.Message}; name one with another login" });
        }

        try
        {
            return await link.CatalogAsync(cancel) is ({ } catalog, var project)
                ? await DescribeAsync(catalog, project, spec, link.Services, cancel)
                : Failed(
                    ReadyReason.NoCatalog,
                    $"{source} has a login with no catalog; use one that gets a token for a project"
                );
        }
        catch (KeystoneException fault)
        {
            return new(KeystoneLink.Explain(fault));
        }
    }

    private static CatalogReading Failed(ReadyReason reason, string message) => new(new Readiness(reason, message));

    private static MirroredVersion Describe(ApiVersionInfo version, string? project) =>
        new()
        {
            Id = version.Id.ToString(),
            Status = version.Status,
            Url = ProjectUrl.Fill(version.Url, project),
            MinMicroversion = version.MinMicroversion?.ToString(),
            MaxMicroversion = version.MaxMicroversion?.ToString(),
        };

    private async Task<CatalogReading> DescribeAsync(
        ServiceCatalog catalog,
        string? project,
        ServiceCatalogMirrorSpec spec,
        ServiceCalls calls,
        CancellationToken cancel
    )
    {
        var types = calls.TypesFrom(spec.ServiceTypesUrl?.Uri);
        var services = CatalogSelection.Select(catalog, spec, await types.GetAsync().WaitAsync(cancel));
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
        if (
            JsonSerializer.SerializeToUtf8Bytes(copy, ResourceJson.Default.ServiceCatalogMirrorStatus).Length > MaxBytes
        )
        {
            return Failed(
                ReadyReason.TooLarge,
                $"the copy would exceed {MaxBytes >> 10} KiB; narrow it by spec.region or spec.interfaces"
            );
        }

        var undiscovered = endpoints.Count(endpoint => endpoint.DiscoveryError is not null);
        var message =
            $"services: {services.Length}, endpoints: {endpoints.Count}"
            + (undiscovered == 0 ? "" : $", with a discoveryError: {undiscovered}")
            + (
                types.Problem is { } problem
                    ? $"\nspec.serviceTypesUrl: {problem}; the aliases known before are used"
                    : ""
            );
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
        var options = new ParallelOptions { MaxDegreeOfParallelism = DiscoveriesAtOnce, CancellationToken = cancel };
        return Parallel.ForEachAsync(endpoints, options, async (endpoint, stop) =>
        {
            try
            {
                // Other mirrors wait for this worker.
                if (time.GetElapsedTime(started) > DiscoveryTime)
                {
                    throw new KeystoneException(
                        KeystoneFailure.Busy,
                        "not asked, since other endpoints took all the time"
                    );
                }

                var versions = await discovery.ListAsync(ProjectUrl.ToTemplate(endpoint.Url, project)).WaitAsync(stop);
                endpoint.Versions = [.. versions.Select(version => Describe(version, project))];
            }
            catch (Exception fault) when (fault is KeystoneException or EndpointNotFoundException)
            {
                endpoint.DiscoveryError = fault is KeystoneException call
                    ? KeystoneLink.Explain(call).Message
                    : ExceptionText.Describe(fault);
            }
        });
    }
}
