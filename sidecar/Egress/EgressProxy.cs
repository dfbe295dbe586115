using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;
using Lintel.Keystone;
using Lintel.Keystone.Catalog;
using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Identities;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;
using Lintel.Sidecar.TokenCaching;
using Microsoft.AspNetCore.Http.Features;

namespace Lintel.Sidecar.Egress;

internal enum EgressOutcome
{
    Forwarded,
    BadRequest,
    UnsupportedTransferCoding,
    NotListed,
    InvalidUserToken,
    NoEndpoint,
    Unavailable,
    Overloaded,
    ServiceUnreachable,
}

/// <summary>One call of the app's, on its way out: find the endpoint, add the token, and stream.</summary>
internal sealed class EgressProxy(EgressRoutes routes, EgressLink link, TokenResolver users, SidecarMetrics metrics)
{
    private static readonly UriCreationOptions Verbatim = new() { DangerousDisablePathAndQueryCanonicalization = true };

    public static EgressProxy? For(
        Resource<KeystoneAuthConfigSpec> config,
        ServiceCatalog? mirrored,
        TokenResolver users,
        ComponentCache components,
        SidecarContext context
    )
    {
        if (config.Spec is not { Egress: { } egress, Keystone: var keystone })
        {
            return null;
        }

        // With the same Secret as for validation this is the same part, so a login that works once serves both.
        var login = KeystoneLink.For(
            keystone with
            {
                CredentialsSecretRef = egress.CredentialsSecretRef,
            },
            config.Secrets,
            components,
            context
        );
        var tls = egress.Tls ?? (keystone.Tls is null ? null : keystone.Tls with { ClientCertificateSecretRef = null });
        var link = components.Get(
            [login, tls, egress.ServiceTypesUrl, ComponentCache.Contents(tls?.SecretUses("") ?? [], config.Secrets)],
            () =>
                new EgressLink(
                    login.Session!,
                    keystone,
                    tls,
                    egress.ServiceTypesUrl?.Uri,
                    config.Secrets,
                    context.Clock
                )
        );
        return new(new EgressRoutes(egress, mirrored, link), link, users, context.Metrics);
    }

    /// <returns>The outcome, the listed service if it got that far, and the message of a refusal.</returns>
    public async Task<(EgressOutcome Outcome, string Service, string Message)> HandleAsync(HttpContext http)
    {
        string? listed = null;
        try
        {
            var call = EgressCall.Read(
                http.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget,
                http.Request.Headers
            );
            if ((listed = await routes.ListedAsync(call.ServiceType)) is null)
            {
                return (
                    EgressOutcome.NotListed,
                    "",
                    $"egress does not list this service; it lists {routes.DescribeListed()}"
                );
            }

            var own = await link.Session.TokenAsync(http.RequestAborted);
            var userToken = call.UserToken;
            var template = await routes.FindAsync(call, listed, own);
            var project = own.Token?.Project?.Id;
            // On a user's behalf, the project in the URL is the user's.
            if (userToken is not null && template.Contains(ProjectUrl.Placeholder, StringComparison.Ordinal))
            {
                if (await IdentifyAsync(userToken) is not { } user)
                {
                    return (EgressOutcome.InvalidUserToken, listed, "the X-Auth-Token is not valid");
                }

                project = user.ProjectId;
            }

            var url = Join(ProjectUrl.Fill(template, project), call.Rest);
            var (outcome, message) = await SendAsync(http, url, own, isForUser: userToken is not null);
            return (outcome, listed, message);
        }
        catch (Exception e) when (e is FormatException or EndpointNotFoundException or KeystoneException)
        {
            return (
                e is FormatException ? EgressOutcome.BadRequest
                : e is KeystoneException ? EgressOutcome.Unavailable
                : EgressOutcome.NoEndpoint,
                listed ?? "",
                e.Message
            );
        }
    }

    // The host comes from the endpoint alone: what the app gives starts with / or ?, after a path that is never empty.
    private static Uri Join(string endpoint, string rest) =>
        Uri.TryCreate(endpoint, UriKind.Absolute, out var url) && url is { Scheme: "http" or "https", UserInfo: "" }
            ? new Uri(
                url.GetLeftPart(UriPartial.Authority)
                    + (rest.StartsWith('/') ? url.AbsolutePath.TrimEnd('/') : url.AbsolutePath)
                    + rest,
                Verbatim
            )
            : throw new EndpointNotFoundException("the endpoint's URL is not an http or https URL");

    private async Task<Identity?> IdentifyAsync(string token)
    {
        if (!SentTokens.IsWellFormed(token))
        {
            return null;
        }

        var (known, user) = await users.RecallAsync(Digest.Of(token), allowExpired: true);
        return known ? user : await users.LookUpAsync(Digest.Of(token), token, allowExpired: true);
    }

    private async Task<(EgressOutcome Outcome, string Message)> SendAsync(
        HttpContext http,
        Uri url,
        IssuedToken own,
        bool isForUser
    )
    {
        try
        {
            await new EgressSender(http, link, url, isForUser, metrics).SendAsync(own);
            return (EgressOutcome.Forwarded, "");
        }
        catch (HopException e) when (e.Failure == HopFailure.BadRequestBody)
        {
            return (EgressOutcome.BadRequest, e.Message);
        }
        catch (HopException e)
        {
            return (
                EgressOutcome.ServiceUnreachable,
                $"no valid reply came from {url.GetLeftPart(UriPartial.Authority)}: {e.Message}"
            );
        }
    }
}
