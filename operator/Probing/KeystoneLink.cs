using Lintel.Crds.Status;
using Lintel.Keystone;
using Lintel.Keystone.Catalog;
using Lintel.Keystone.Http;
using Lintel.Keystone.Logins;
using Lintel.Keystone.Revocation;
using Lintel.Keystone.Tokens;
using Lintel.Operator.Status;

namespace Lintel.Operator.Probing;

/// <param name="Catalog">Null if the login has none.</param>
/// <param name="ProjectId">The project whose id the catalog's URLs may hold.</param>
internal sealed record LoginCatalog(ServiceCatalog? Catalog, string? ProjectId);

/// <summary>
/// The calls that the operator makes with one auth config. Keystone locks an account after some number of wrong
/// passwords in a row, however far apart they are, so a refused login is not retried for a day.
/// </summary>
/// <param name="recorded">
/// The refusal that the status records, so that a restarted operator or a new leader does not retry the login either.
/// </param>
internal sealed class KeystoneLink(
    KeystoneConnection connection,
    KeystoneSession? session,
    ServiceCalls services,
    string revision,
    RefusedLogin? recorded
) : IDisposable
{
    public static readonly TimeSpan RefusalBackoff = TimeSpan.FromDays(1);
    private const string RefusalMessage =
        "Keystone refused the login. It is tried again in a day, or when its Secret changes; "
        + "annotating the Secret is enough";

    private volatile RefusedLogin? refused = recorded?.Revision == revision ? recorded : null;

    public string Revision => revision;

    public ServiceCalls Services => services;

    public bool HasLogin => session is not null;

    /// <summary>Why the operator must leave this login to the sidecars, or null if it may use the login.</summary>
    public Readiness? ReasonNotToLogIn => ReasonNotToLogInWith(Traits);

    public RefusedLogin? Refused => refused;

    private LoginTraits Traits => session?.Traits ?? LoginTraits.None;

    /// <returns>Null if the operator may use a login with these traits.</returns>
    public static Readiness? ReasonNotToLogInWith(LoginTraits traits)
    {
        if (traits.HasFlag(LoginTraits.SingleUse))
        {
            return NotTried("the login works once, and the operator would use it up");
        }

        if (traits.HasFlag(LoginTraits.Ambient))
        {
            return NotTried(
                "the login reads files or credentials of the pod, and the operator does not use its own in their place"
            );
        }

        return null;
    }

    public static Readiness Explain(KeystoneException fault)
    {
        var message = ExceptionText.Describe(fault);
        return fault.Failure switch
        {
            KeystoneFailure.Unreachable => new(ReadyReason.KeystoneUnreachable, message),
            KeystoneFailure.CredentialsRefused => new(ReadyReason.CredentialsRefused, message),
            KeystoneFailure.NotAllowed => new(
                ReadyReason.UrlNotAllowed,
                $"{message}; add it to the chart's operator.allowedUrls"
            ),
            _ => new(ReadyReason.KeystoneError, message),
        };
    }

    /// <exception cref="KeystoneException">No Identity API answers.</exception>
    public async Task CheckReachableAsync(CancellationToken cancel)
    {
        var url = await connection.IsV2Async(cancel) ? connection.V2 : connection.V3;
        var response = await connection.GetAsync(url, [], cancel);

        // This throws unless the body is a version document.
        response.Read(body => body.GetProperty("version"));
    }

    /// <exception cref="KeystoneException">Keystone did not accept the login.</exception>
    public Task CheckLoginAsync(CancellationToken cancel)
    {
        if (!Traits.HasFlag(LoginTraits.NoCatalog))
        {
            return WithLoginAsync(() => session!.CatalogAsync(cancel));
        }

        // Such a login makes no call by itself, so validate a made-up token with it. Keystone says that a token is
        // unknown only to a caller that it accepts.
        return WithLoginAsync(() =>
            new TokenValidator(connection, session).ValidateAsync("lintel-probe", new(), cancel)
        );
    }

    /// <exception cref="KeystoneException">Keystone gave no catalog.</exception>
    public Task<LoginCatalog> CatalogAsync(CancellationToken cancel) =>
        WithLoginAsync(async () =>
        {
            // On v2.0 only a new login shows the catalog as it is now.
            if (await connection.IsV2Async(cancel))
            {
                session!.Discard(await session.TokenAsync(cancel));
            }

            var catalog = await session!.CatalogAsync(cancel);
            var login = await session.TokenAsync(cancel);
            return new LoginCatalog(catalog, login.Token?.Project?.Id);
        });

    /// <exception cref="KeystoneException">Keystone gave no events.</exception>
    public async Task<RevocationBatch> ReadRevocationsAsync(RevocationReader reader, CancellationToken cancel)
    {
        // Only a refused login starts the day's backoff. A refusal to list events says nothing about the password.
        await WithLoginAsync(() => session!.TokenAsync(cancel));
        return await reader.ReadAsync(session!, cancel);
    }

    /// <summary>Adopts a refusal that another replica got, so that this one does not retry the login either.</summary>
    public void Adopt(RefusedLogin? other)
    {
        if (other?.Revision == revision && IsBackingOff(other))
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

    private static KeystoneException LoginRefused() => new(KeystoneFailure.CredentialsRefused, RefusalMessage);

    private bool IsBackingOff(RefusedLogin refusal) =>
        refusal.Time + RefusalBackoff > StatusWriter.Now(connection.Clock);

    /// <summary>Makes a call that may log in, unless the login was refused within the last day.</summary>
    private async Task<T> WithLoginAsync<T>(Func<Task<T>> call)
    {
        if (ReasonNotToLogIn is { } why)
        {
            throw new InvalidOperationException(why.Message);
        }

        if (refused is { } last && IsBackingOff(last))
        {
            throw LoginRefused();
        }

        try
        {
            var result = await call();
            refused = null;
            return result;
        }
        catch (KeystoneException fault) when (fault.Failure == KeystoneFailure.CredentialsRefused)
        {
            refused = new() { Revision = revision, Time = StatusWriter.Now(connection.Clock) };
            throw LoginRefused();
        }
    }
}
