using Lintel.Crds.Status;
using Lintel.Keystone;
using Lintel.Keystone.Catalog;
using Lintel.Keystone.Http;
using Lintel.Operator.Status;

namespace Lintel.Operator.Probing;

/// <summary>
/// The calls that the operator makes with one auth config. Keystone counts wrong passwords until a right one comes, however slowly,
/// so a refused login rests for a day.
/// </summary>
/// <param name="recorded">From the status, so that a restart or a new leader does not try again either.</param>
internal sealed class KeystoneLink(KeystoneConnection connection, KeystoneSession? session, string revision, RefusedLogin? recorded)
    : IDisposable
{
    public static readonly TimeSpan Rest = TimeSpan.FromDays(1);
    private const string RefusalMessage =
        "Keystone refused the login. It is tried again in a day, or when its Secret changes; annotating the Secret is enough";

    private volatile RefusedLogin? refused = recorded?.Revision == revision ? recorded : null;

    public string Revision => revision;

    public bool HasLogin => session is not null;

    public RefusedLogin? Refused => refused;

    public static Readiness Explain(KeystoneException fault) => new(
        fault.Failure switch
        {
            KeystoneFailure.Unreachable => ReadyReason.KeystoneUnreachable,
            KeystoneFailure.CredentialsRefused => ReadyReason.CredentialsRefused,
            _ => ReadyReason.KeystoneError,
        },
        fault.Message);

    /// <exception cref="KeystoneException">No Identity API answers.</exception>
    public async Task ReachAsync(CancellationToken cancel) =>
        (await connection.GetAsync(connection.V3, [], cancel)).Read(body => body.GetProperty("version"));

    /// <returns>Null for an unscoped login.</returns>
    /// <exception cref="KeystoneException">Keystone gave no catalog.</exception>
    public async Task<ServiceCatalog?> CatalogAsync(CancellationToken cancel)
    {
        if (refused is not { } last || last.Time + Rest <= StatusWriter.Now(connection.Clock))
        {
            try
            {
                var catalog = await session!.CatalogAsync(cancel);
                refused = null;
                return catalog;
            }
            catch (KeystoneException fault) when (fault.Failure == KeystoneFailure.CredentialsRefused)
            {
                refused = new() { Revision = revision, Time = StatusWriter.Now(connection.Clock) };
            }
        }

        throw new KeystoneException(KeystoneFailure.CredentialsRefused, RefusalMessage);
    }

    public void Dispose() => connection.Dispose();
}
