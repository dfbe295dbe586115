using System.Collections.Concurrent;
using System.Net;
using Lintel.Keystone.Catalog;
using Lintel.Keystone.Http;

namespace Lintel.Keystone.Discovery;

/// <param name="Allowed">Statuses to take besides current and supported ones.</param>
/// <param name="Microversion">One that the version must support.</param>
public sealed record VersionWish(
    VersionRange? Range,
    IReadOnlyCollection<VersionStatus> Allowed,
    Version? Microversion = null
);

/// <summary>Asks services which versions they have, and remembers. URLs in and out are <see cref="ProjectUrl"/> templates.</summary>
/// <param name="session">For a service that shows its versions only to a caller with a token; null asks without.</param>
public sealed class VersionDiscovery(KeystoneConnection http, KeystoneSession? session, TimeSpan life)
{
    private const int MaxDocuments = 1000;

    private static readonly TimeSpan FailureLife = TimeSpan.FromSeconds(5);

    private readonly ConcurrentDictionary<
        string,
        (DateTimeOffset At, Lazy<Task<ApiVersionInfo[]>> Versions)
    > documents = new();

    /// <summary>Every version of the service at a catalog URL.</summary>
    /// <exception cref="KeystoneException">The service gave no discovery document.</exception>
    public async Task<ApiVersionInfo[]> ListAsync(string template)
    {
        var url = VersionedUrl.Parse(template);
        ApiVersionInfo[] versions;
        try
        {
            versions = await FetchAsync(url.Root + "/");
        }
        catch (KeystoneException e)
            when (url.Version is not null && e.Failure is KeystoneFailure.BadReply or KeystoneFailure.NotAllowed)
        {
            versions = await FetchAsync(url.Versioned + "/");
        }

        string WithProject(string found) =>
            found.Contains(ProjectUrl.Placeholder, StringComparison.Ordinal) ? found : found + url.ProjectPart;
        return [.. versions.Select(version => version with { Url = WithProject(version.Url.TrimEnd('/')) })];
    }

    /// <summary>The URL of the newest version that will do. The service is not asked where the catalog's URL settles it.</summary>
    /// <exception cref="EndpointNotFoundException">No version will do.</exception>
    /// <exception cref="KeystoneException">The service gave no discovery document.</exception>
    public async Task<string> ChooseAsync(string template, VersionWish wish)
    {
        var range = wish.Range;
        var named = VersionedUrl.Parse(template).Version;
        var fits = range is null || (named is not null && range.Allows(named));
        if (fits && range?.WantsLatest != true && wish.Microversion is null)
        {
            return template;
        }

        ApiVersionInfo[] versions;
        try
        {
            versions = await ListAsync(template);
        }
        catch (KeystoneException e) when (fits && wish.Microversion is null && e.Failure == KeystoneFailure.BadReply)
        {
            // Some services, Swift among them, have no discovery.
            return template;
        }

        return versions.LastOrDefault(version => Suits(version, wish))?.Url
            ?? throw new EndpointNotFoundException(
                $"no version of the service will do; it has {string.Join(", ", versions.Select(Describe))}"
            );
    }

    private static bool Suits(ApiVersionInfo version, VersionWish wish) =>
        wish.Range?.Allows(version.Id) != false
        && (version.Status is VersionStatus.Current or VersionStatus.Supported || wish.Allowed.Contains(version.Status))
        && (
            wish.Microversion is not { } micro
            || (
                version.MinMicroversion is not null
                && version.MinMicroversion <= micro
                && micro <= version.MaxMicroversion
            )
        );

    private static string Describe(ApiVersionInfo version) =>
        $"{version.Id} ({version.Status}"
        + (
            version.MaxMicroversion is null
                ? ")"
                : $", microversions {version.MinMicroversion} to {version.MaxMicroversion})"
        );

    private Task<ApiVersionInfo[]> FetchAsync(string url)
    {
        var now = http.Clock.GetUtcNow();
        if (
            documents.TryGetValue(url, out var known)
            && now - known.At >= (known.Versions.Value.IsFaulted ? FailureLife : life)
        )
        {
            documents.TryRemove(KeyValuePair.Create(url, known));
        }

        if (documents.Count >= MaxDocuments)
        {
            documents.Clear();
        }

        return documents.GetOrAdd(url, (now, new(() => ReadAsync(url)))).Versions.Value;
    }

    private async Task<ApiVersionInfo[]> ReadAsync(string url)
    {
        if (!Uri.TryCreate(url, UriKind.Absolute, out var parsed) || parsed.Scheme is not ("http" or "https"))
        {
            throw new KeystoneException(KeystoneFailure.BadReply, "the catalog's URL is not an http or https URL");
        }

        var reply = await http.GetAsync(url, [], CancellationToken.None);
        var own =
            reply.Status == HttpStatusCode.Unauthorized && session is not null
                ? await session.TokenAsync(CancellationToken.None)
                : null;
        if (own is not null)
        {
            reply = await http.GetAsync(url, own.Headers, CancellationToken.None);
        }

        try
        {
            // Links that were made for a token may hold its project's id.
            return
            [
                .. reply
                    .Read(document => ApiVersionInfo.ReadAll(document, parsed))
                    .Select(version =>
                        version with
                        {
                            Url = ProjectUrl.ToTemplate(version.Url, own?.Token?.Project?.Id),
                        }
                    ),
            ];
        }
        catch (KeystoneException) when (reply.IsSuccess)
        {
            throw new KeystoneException(
                KeystoneFailure.BadReply,
                $"{url} answered with a body that names no API version"
            );
        }
    }
}
