using Lintel.Crds.Status;
using Lintel.Keystone;
using Lintel.Keystone.Catalog;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins;
using Lintel.Keystone.Revocation;
using Lintel.Keystone.Tokens;
using Lintel.Operator.Status;

namespace Lintel.Operator.Probing;

/// <summary>
/// The calls that the operator makes with one auth config. Keystone counts wrong passwords until a right one comes, however slowly,
/// so a refused login rests for a day.
/// </summary>
/// <param name="recorded">From the status, so that a restart or a new leader does not try again either.</param>
internal sealed class KeystoneLink(
    KeystoneConnection connection,
    KeystoneSession? session,
    ServiceCalls services,
    string revision,
    RefusedLogin? recorded
) : IDisposable
{
    public static readonly TimeSpan Rest = TimeSpan.FromDays(1);
    private const string RefusalMessage =
        "Keystone refused the login. It is tried again in a day, or when its Secret changes; annotating the Secret is enough";

    private volatile RefusedLogin? refused = recorded?.Revision == revision ? recorded : null;

    public string Revision => revision;

    public ServiceCalls Services => services;

    public bool HasLogin => session is not null;

    /// <summary>Why the operator must leave this login to the sidecars, if it must.</summary>
    public Readiness? Untriable => WhyNotToTry(session?.Traits ?? LoginTraits.None);

    public RefusedLogin? Refused => refused;

    /// <returns>Null if the operator may use a login with these traits.</returns>
    public static Readiness? WhyNotToTry(LoginTraits traits)
    {
        if (traits.HasFlag(LoginTraits.SingleUse))
        {
            return NotTried("the login works once, and the operator would use it up");
        }

        if (traits.HasFlag(LoginTraits.Ambient))
        {
            return NotTried("the login reads files or credentials of the pod, and the operator lends it none of its own");
        }

        return null;
    }

    public static Readiness Explain(KeystoneException fault) =>
        new(
            fault.Failure switch
            {
                KeystoneFailure.Unreachable => ReadyReason.KeystoneUnreachable,
                KeystoneFailure.CredentialsRefused => ReadyReason.CredentialsRefused,
                KeystoneFailure.NotAllowed => ReadyReason.UrlNotAllowed,
                _ => ReadyReason.KeystoneError,
            },
            ExceptionText.Describe(fault)
                + (fault.Failure == KeystoneFailure.NotAllowed ? "; add it to the chart's operator.allowedUrls" : "")
        );

    /// <exception cref="KeystoneException">No Identity API answers.</exception>
    public async Task ReachAsync(CancellationToken cancel) =>
        (
            await connection.GetAsync(await connection.IsV2Async(cancel) ? connection.V2 : connection.V3, [], cancel)
        ).Read(body => body.GetProperty("version"));

    /// <exception cref="KeystoneException">Keystone did not accept the login.</exception>
    public Task ProveAsync(CancellationToken cancel) =>
        Has(LoginTraits.NoCatalog)
            // Such a login makes no call by itself. Keystone says that a token is unknown only to a caller that it accepts.
            ? TryAsync(() => new TokenValidator(connection, session).ValidateAsync("lintel-probe", new(), cancel))
            : TryAsync(() => session!.CatalogAsync(cancel));

    /// <returns>The catalog, if the login has one, and the project whose id its URLs may hold.</returns>
    /// <exception cref="KeystoneException">Keystone gave no catalog.</exception>
    public Task<(ServiceCatalog? Catalog, string? ProjectId)> CatalogAsync(CancellationToken cancel) =>
        TryAsync(async () =>
        {
            // On v2.0 only a new login shows the catalog as it is now.
            if (await connection.IsV2Async(cancel))
            {
                session!.Discard(await session.TokenAsync(cancel));
            }

            return (await session!.CatalogAsync(cancel), (await session.TokenAsync(cancel)).Token?.Project?.Id);
        });

    /// <exception cref="KeystoneException">Keystone gave no events.</exception>
    public async Task<RevocationBatch> ReadRevocationsAsync(RevocationReader reader, CancellationToken cancel)
    {
        // Only the login can rest for a day. A refusal of the events says nothing of the password.
        await TryAsync(() => session!.TokenAsync(cancel));
        return await reader.ReadAsync(session!, cancel);
    }

    /// <summary>Takes on a refusal that another replica had, so that this one does not try the login either.</summary>
    public void Adopt(RefusedLogin? other)
    {
        if (other?.Revision == revision && other.Time + Rest > StatusWriter.Now(connection.Clock))
        {
            refused = other;
        }
    }

    public void Dispose()
    {
        connection.Dispose();
        services.Dispose();
    }

    private static Readiness NotTried(string why) =>
        new Readiness(ReadyReason.LoginNotTried, why).AsUnknown(ConditionType.Ready);

    private bool Has(LoginTraits trait) => session?.Traits.HasFlag(trait) == true;

    private async Task<T> TryAsync<T>(Func<Task<T>> call)
    {
        if (Untriable is { } why)
        {
            throw new InvalidOperationException(why.Message);
        }

        if (refused is not { } last || last.Time + Rest <= StatusWriter.Now(connection.Clock))
        {
            try
            {
                var answer = await call();
                refused = null;
                return answer;
            }
            catch (KeystoneException fault) when (fault.Failure == KeystoneFailure.CredentialsRefused)
            {
                refused = new() { Revision = revision, Time = StatusWriter.Now(connection.Clock) };
            }
        }

        throw new KeystoneException(KeystoneFailure.CredentialsRefused, RefusalMessage);
    }
}
