using Lintel.Crds.Resources;
using Lintel.Keystone;
using Lintel.Sidecar.Authorization;
using Lintel.Sidecar.Paths;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.TokenCaching;

namespace Lintel.Sidecar.Authentication;

/// <summary>The verdict on a request's tokens. An identity reaches <see cref="RequestState"/> only once it has passed every check here.</summary>
internal sealed class AuthenticateStep(
    KeystoneAuthConfigSpec spec,
    TokenResolver resolver,
    FailureBudget? budget,
    SidecarContext context
) : IStep
{
    private readonly RouteTable<Crds.Resources.Route> publicRoutes = new(spec.PublicRoutes);
    private readonly string[] serviceRoles = [.. spec.ServiceTokenRoles];
    private readonly ShadowReport? shadow = ShadowReport.For(spec.EndpointEnforcement?.Mode, "endpoint", context);

    public async ValueTask<Outcome?> RunAsync(Exchange exchange)
    {
        if (publicRoutes.MatchesEveryReading(exchange))
        {
            exchange.State.IsPublic = true;
            return null;
        }

        var headers = exchange.Http.Request.Headers;
        var userToken = SentTokens.User(headers, spec.AcceptBearerTokens);
        var serviceToken = SentTokens.Service(headers);

        // The service token comes first: a service may finish a user's work after the user's token has expired.
        var (service, serviceFault) = serviceToken is null
            ? default
            : await IdentifyAsync(exchange, serviceToken, allowExpired: false);
        var hasRole = service is not null && service.Roles.ContainsAny(serviceRoles);
        if (
            service is not null
            && (
                !service.PassesBind
                || (!hasRole && spec.ServiceTokenRolesRequired)
                || !WithinAccessRules(exchange, service)
            )
        )
        {
            service = null;
            serviceFault = Outcome.InvalidServiceToken;
            hasRole = false;
        }

        var (user, userFault) = userToken is null
            ? (null, Outcome.NoToken)
            : await IdentifyAsync(exchange, userToken, allowExpired: hasRole);
        if (service is not null && user is not null && service.AuditId == user.AuditId)
        {
            service = null;
            serviceFault = Outcome.InvalidServiceToken;
            hasRole = false;
        }

        // A restricted credential cannot lift its own restrictions, whatever roles it has.
        userFault ??= Judge(exchange, user!, vouchedFor: hasRole && service!.AccessRules is null);
        var fault = userFault ?? (serviceFault == Outcome.InvalidToken ? Outcome.InvalidServiceToken : serviceFault);
        if (
            serviceFault is Outcome.KeystoneUnavailable or Outcome.TooManyFailures or Outcome.Overloaded
            && userToken is not null
        )
        {
            fault = serviceFault;
        }

        exchange.State.User = userFault is null ? user : null;
        exchange.State.Service = service;
        exchange.State.ServiceIsInvalid = serviceFault is not null;
        exchange.State.Delayed = fault;
        return
            spec.DelayAuthDecision && fault is not (Outcome.TooManyFailures or Outcome.Overloaded or Outcome.BadTarget)
            ? null
            : fault;
    }

    private Outcome? Judge(Exchange exchange, Identity user, bool vouchedFor)
    {
        // The user's bind is not checked behind a service, which cannot show the user's other credential.
        if (!user.PassesBind && !vouchedFor)
        {
            return Outcome.InvalidToken;
        }

        if (!user.PassesEndpoint && shadow?.Excuses(exchange, user) != true)
        {
            return Outcome.EndpointDenied;
        }

        return (vouchedFor && !user.IsShutOut) || WithinAccessRules(exchange, user) ? null : Outcome.AccessRuleDenied;
    }

    private bool WithinAccessRules(Exchange exchange, Identity token) =>
        token.AccessRules is null
        || (!token.IsShutOut && AccessRules.Allow(token.AccessRules, spec.ServiceType, exchange));

    private async ValueTask<(Identity? Identity, Outcome? Fault)> IdentifyAsync(
        Exchange exchange,
        string token,
        bool allowExpired
    )
    {
        if (!SentTokens.IsWellFormed(token))
        {
            return (null, Outcome.InvalidToken);
        }

        var key = Digest.Of(token);
        var (known, identity) = await resolver.RecallAsync(key, allowExpired);
        if (!known)
        {
            if (!exchange.HasRoomToWait && !resolver.WasValid(key))
            {
                return (null, Outcome.Overloaded);
            }

            var permit = budget?.Take(exchange);
            if (permit is { IsGranted: false })
            {
                return (null, Outcome.TooManyFailures);
            }

            var refused = false;
            try
            {
                refused = (identity = await resolver.LookUpAsync(key, token, allowExpired)) is null;
            }
            catch (KeystoneException)
            {
                return (null, Outcome.KeystoneUnavailable);
            }
            finally
            {
                if (!refused && permit is { } unused)
                {
                    budget!.GiveBack(exchange, unused);
                }
            }
        }

        return identity is not null && (allowExpired || identity.ExpiresAt > context.Clock.GetUtcNow())
            ? (identity, null)
            : (null, Outcome.InvalidToken);
    }
}
