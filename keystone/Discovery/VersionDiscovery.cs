using System.Collections.Concurrent;
using System.Net;
using Lintel.Keystone.Catalog;
using Lintel.Keystone.Http;

namespace Lintel.Keystone.Discovery;

/// <summary>The requirements that an API version must meet.</summary>
/// <param name="Allowed">Statuses to accept besides current and supported ones.</param>
/// <param name="Microversion">A microversion that the version must support.</param>
public sealed record VersionWish(
    VersionRange? Range,
    IReadOnlyCollection<VersionStatus> Allowed,
    Version? Microversion = null
);

/// <summary>
/// Asks services which versions they have, and caches the responses. The URLs that it takes and returns are
/// <see cref="ProjectUrl"/> templates.
/// </summary>
/// <param name="session">Supplies a token when a service answers 401. If null, no token is sent.</param>
/// <param name="life">The TTL of a cached discovery document.</param>
public sealed class VersionDiscovery(KeystoneConnection http, KeystoneSession? session, TimeSpan life)
{
    private const int MaxDocuments = 1000;

    private static readonly TimeSpan FailureTtl = TimeSpan.FromSeconds(5);

    private readonly ConcurrentDictionary<string, CachedDocument> documents = new();

    /// <summary>Every version of the service at a catalog URL.</summary>
    /// <exception cref="KeystoneException">The service gave no discovery document.</exception>
    public async Task<ApiVersionInfo[]> ListAsync(string template)
    {
        var url = VersionedUrl.Parse(template);
        ApiVersionInfo[] versions;
        try
        {
            versions = await GetCachedAsync(url.Root + "/");
        }
        catch (KeystoneException e)
            when (url.Version is not null && e.Failure is (KeystoneFailure.BadReply or KeystoneFailure.NotAllowed))
        {
            versions = await GetCachedAsync(url.Versioned + "/");
        }

        string WithProject(string found) =>
            found.Contains(ProjectUrl.Placeholder, StringComparison.Ordinal) ? found : found + url.ProjectPart;
        return [.. versions.Select(version => version with { Url = WithProject(version.Url.TrimEnd('/')) })];
    }

    /// <summary>
    /// The URL of the newest acceptable version. The service is not called if the catalog's URL is acceptable as it is.
    /// </summary>
    /// <exception cref="EndpointNotFoundException">No version is acceptable.</exception>
    /// <exception cref="KeystoneException">The service gave no discovery document.</exception>
    public async Task<string> ChooseAsync(string template, VersionWish wish)
    {
        var range = wish.Range;
        var versionInUrl = VersionedUrl.Parse(template).Version;
        var isUrlInRange = range is null || (versionInUrl is not null && range.Allows(versionInUrl));
        var isUrlAcceptable = isUrlInRange && wish.Microversion is null;
        if (isUrlAcceptable && range?.WantsLatest != true)
        {
            return template;
        }

        ApiVersionInfo[] versions;
        try
        {
            versions = await ListAsync(template);
        }
        catch (KeystoneException e) when (isUrlAcceptable && e.Failure == KeystoneFailure.BadReply)
        {
            // Some services, Swift among them, have no discovery.
            return template;
        }

        var newest = versions.LastOrDefault(version => IsAcceptable(version, wish));
        if (newest is null)
        {
            var available = string.Join(", ", versions.Select(Describe));
            throw new EndpointNotFoundException($"no version of the service matches; it has {available}");
        }

        return newest.Url;
    }

    private static bool IsAcceptable(ApiVersionInfo version, VersionWish wish)
    {
        var isInRange = wish.Range is null || wish.Range.Allows(version.Id);
        var isStable = version.Status is VersionStatus.Current or VersionStatus.Supported;
        var hasAllowedStatus = isStable || wish.Allowed.Contains(version.Status);
        var hasMicroversion = wish.Microversion is null || Supports(version, wish.Microversion);
        return isInRange && hasAllowedStatus && hasMicroversion;
    }

    private static bool Supports(ApiVersionInfo version, Version microversion) =>
        version.MinMicroversion is not null
        && version.MinMicroversion <= microversion
        && microversion <= version.MaxMicroversion;

    private static string Describe(ApiVersionInfo version) =>
        version.MaxMicroversion is null
            ? $"{version.Id} ({version.Status})"
            : $"{version.Id} ({version.Status}, microversions {version.MinMicroversion} to {version.MaxMicroversion})";

    private Task<ApiVersionInfo[]> GetCachedAsync(string url)
    {
        var now = http.Clock.GetUtcNow();
        if (documents.TryGetValue(url, out var cached))
        {
            var ttl = cached.Versions.Value.IsFaulted ? FailureTtl : life;
            if (now - cached.FetchedAt >= ttl)
            {
                documents.TryRemove(KeyValuePair.Create(url, cached));
            }
        }

        if (documents.Count >= MaxDocuments)
        {
            documents.Clear();
        }

        var document = documents.GetOrAdd(url, new CachedDocument(now, new(() => FetchAsync(url))));
        return document.Versions.Value;
    }

    private async Task<ApiVersionInfo[]> FetchAsync(string url)
    {
        if (!Uri.TryCreate(url, UriKind.Absolute, out var parsed) || parsed.Scheme is not ("http" or "https"))
        {
            throw new KeystoneException(KeystoneFailure.BadReply, "the catalog's URL is not an http or https URL");
        }

        var response = await http.GetAsync(url, [], CancellationToken.None);
        string? projectId = null;
        if (response.Status == HttpStatusCode.Unauthorized && session is not null)
        {
            var own = await session.TokenAsync(CancellationToken.None);
            projectId = own.Token?.Project?.Id;
            response = await http.GetAsync(url, own.Headers, CancellationToken.None);
        }

        try
        {
            var versions = response.Read(document => ApiVersionInfo.ReadAll(document, parsed));
            // If the request had a token, the links may contain its project's id.
            return
            [
                .. versions.Select(version => version with { Url = ProjectUrl.ToTemplate(version.Url, projectId) }),
            ];
        }
        catch (KeystoneException) when (response.IsSuccess)
        {
            throw new KeystoneException(
                KeystoneFailure.BadReply,
                $"{url} answered with a body that names no API version"
            );
        }
    }

    private readonly record struct CachedDocument(DateTimeOffset FetchedAt, Lazy<Task<ApiVersionInfo[]>> Versions);
}
