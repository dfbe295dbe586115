using System.Text.Json;
using Lintel.Crds.Resources;
using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Authentication;
using Lintel.Sidecar.Identities;
using Lintel.Sidecar.Paths;

namespace Lintel.Sidecar.Tests.Authentication;

/// <summary>
/// The specification of who is admitted. Each row gives the user token, the service token and the verdict, for
/// GET /servers. A token is described by the words that <see cref="Lookup"/> lists.
/// </summary>
[Trait("Category", "Unit")]
public sealed class AdmissionRulesTests
{
    private static readonly KeystoneAuthConfigSpec Defaults = new() { Keystone = null!, ServiceType = "compute" };

    [Theory]
    [InlineData("valid", "admitted: user")]
    [InlineData("none", "refused: NoToken")]
    [InlineData("invalid", "refused: InvalidToken")]
    [InlineData("expired", "refused: InvalidToken")]
    [InlineData("valid bound", "refused: InvalidToken")]
    [InlineData("valid wrong-endpoint", "refused: EndpointDenied")]
    [InlineData("valid rules-allow", "admitted: user")]
    [InlineData("valid rules-forbid", "refused: AccessRuleDenied")]
    [InlineData("valid rules-allow other-services", "refused: AccessRuleDenied")]
    [InlineData("keystone-down", "refused: KeystoneUnavailable")]
    [InlineData("too-many-failures", "refused: TooManyFailures")]
    [InlineData("overloaded", "refused: Overloaded")]
    public void AUserTokenAlone_MustPassEveryRule(string user, string verdict) =>
        Assert.Equal(verdict, Decide(Defaults, user, "none"));

    [Theory]
    [InlineData("valid", "valid service-role", "admitted: user, service")]
    [InlineData("valid", "valid service-role rules-allow", "admitted: user, service")]
    [InlineData("valid", "valid", "refused: InvalidServiceToken")]
    [InlineData("valid", "invalid", "refused: InvalidServiceToken")]
    [InlineData("valid", "expired service-role", "refused: InvalidServiceToken")]
    [InlineData("valid", "valid service-role bound", "refused: InvalidServiceToken")]
    [InlineData("valid", "valid service-role rules-forbid", "refused: InvalidServiceToken")]
    [InlineData("valid", "valid service-role rules-allow other-services", "refused: InvalidServiceToken")]
    [InlineData("valid", "valid service-role wrong-endpoint", "admitted: user, service")]
    [InlineData("valid service-role", "valid service-role same-token", "refused: InvalidServiceToken")]
    [InlineData("none", "valid service-role", "refused: NoToken")]
    [InlineData("invalid", "valid service-role", "refused: InvalidToken")]
    public void AServiceToken_MustPassItsOwnRulesAndReplacesNoUserToken(string user, string service, string verdict) =>
        Assert.Equal(verdict, Decide(Defaults, user, service));

    [Theory]
    [InlineData("expired", "valid service-role", "admitted: user, service")]
    [InlineData("expired", "valid service-role rules-allow", "admitted: user, service")]
    [InlineData("expired", "valid", "refused: InvalidToken")]
    [InlineData("expired", "invalid", "refused: InvalidToken")]
    [InlineData("expired", "expired service-role", "refused: InvalidToken")]
    [InlineData("expired", "valid service-role rules-forbid", "refused: InvalidToken")]
    [InlineData("expired service-role", "valid service-role same-token", "refused: InvalidToken")]
    [InlineData("expired wrong-endpoint", "valid service-role", "refused: EndpointDenied")]
    public void AnExpiredUserToken_PassesOnlyBehindAServiceRole(string user, string service, string verdict) =>
        Assert.Equal(verdict, Decide(Defaults, user, service));

    [Theory]
    [InlineData("valid bound", "valid service-role", "admitted: user, service")]
    [InlineData("valid rules-forbid", "valid service-role", "admitted: user, service")]
    [InlineData("valid bound", "valid service-role rules-allow", "refused: InvalidToken")]
    [InlineData("valid rules-forbid", "valid service-role rules-allow", "refused: AccessRuleDenied")]
    [InlineData("valid rules-forbid service-role", "valid service-role same-token", "refused: AccessRuleDenied")]
    [InlineData("valid rules-allow other-services", "valid service-role", "refused: AccessRuleDenied")]
    [InlineData("valid wrong-endpoint", "valid service-role", "refused: EndpointDenied")]
    public void AnUnrestrictedService_LiftsOnlyTheUsersBindAndAccessRules(
        string user,
        string service,
        string verdict
    ) => Assert.Equal(verdict, Decide(Defaults, user, service));

    [Theory]
    [InlineData("valid", "valid", "admitted: user, service")]
    [InlineData("valid", "invalid", "refused: InvalidServiceToken")]
    [InlineData("expired", "valid", "refused: InvalidToken")]
    [InlineData("valid bound", "valid", "refused: InvalidToken")]
    [InlineData("valid rules-forbid", "valid", "refused: AccessRuleDenied")]
    public void RolesAreNotRequired_AServiceWithoutOnePassesButExcusesNothing(
        string user,
        string service,
        string verdict
    ) => Assert.Equal(verdict, Decide(Defaults with { ServiceTokenRolesRequired = false }, user, service));

    [Theory]
    [InlineData("valid", "keystone-down", "refused: KeystoneUnavailable")]
    [InlineData("expired", "keystone-down", "refused: KeystoneUnavailable")]
    [InlineData("invalid", "keystone-down", "refused: KeystoneUnavailable")]
    [InlineData("valid", "too-many-failures", "refused: TooManyFailures")]
    [InlineData("valid", "overloaded", "refused: Overloaded")]
    [InlineData("none", "keystone-down", "refused: NoToken")]
    [InlineData("keystone-down", "invalid", "refused: KeystoneUnavailable")]
    public void AFaultInALookup_IsNeverReportedAsABadToken(string user, string service, string verdict) =>
        Assert.Equal(verdict, Decide(Defaults, user, service));

    [Theory]
    [InlineData("valid", "none", "admitted: user")]
    [InlineData("none", "none", "left to the app as NoToken: nobody")]
    [InlineData("expired", "none", "left to the app as InvalidToken: nobody")]
    [InlineData("valid wrong-endpoint", "none", "left to the app as EndpointDenied: nobody")]
    [InlineData("valid rules-forbid", "none", "left to the app as AccessRuleDenied: nobody")]
    [InlineData("keystone-down", "none", "left to the app as KeystoneUnavailable: nobody")]
    [InlineData("invalid", "valid service-role", "left to the app as InvalidToken: service")]
    [InlineData("valid", "invalid", "left to the app as InvalidServiceToken: user, invalid service")]
    [InlineData("valid", "keystone-down", "left to the app as KeystoneUnavailable: user, invalid service")]
    [InlineData("expired", "valid", "left to the app as InvalidToken: invalid service")]
    [InlineData("too-many-failures", "none", "refused: TooManyFailures")]
    [InlineData("overloaded", "none", "refused: Overloaded")]
    public void TheDecisionIsDelayed_TheAppLearnsOnlyOfTokensThatPassed(string user, string service, string verdict) =>
        Assert.Equal(verdict, Decide(Defaults with { DelayAuthDecision = true }, user, service));

    [Theory]
    [InlineData("valid", "admitted: user")]
    [InlineData("valid wrong-endpoint", "admitted: user (endpoint reported)")]
    [InlineData("valid wrong-endpoint rules-forbid", "refused: AccessRuleDenied (endpoint reported)")]
    [InlineData("expired wrong-endpoint", "refused: InvalidToken")]
    public void EndpointEnforcementIsInShadow_ItReportsAndTheOtherRulesStillHold(string user, string verdict)
    {
        var spec = Defaults with { EndpointEnforcement = new() { Mode = EnforcementMode.Shadow } };

        Assert.Equal(verdict, Decide(spec, user, "none"));
    }

    [Theory]
    [InlineData("valid service-role", true)]
    [InlineData("valid service-role rules-allow", true)]
    [InlineData("valid service-role rules-forbid", false)]
    [InlineData("expired service-role", false)]
    [InlineData("valid", false)]
    [InlineData("none", false)]
    public void KeystoneIsAskedAboutAnExpiredToken_OnlyIfItCouldPass(string service, bool isAsked) =>
        Assert.Equal(isAsked, new AdmissionRules(Defaults).ExcusesExpiry(Lookup(service, "service"), Request()));

    private static string Decide(KeystoneAuthConfigSpec spec, string user, string service)
    {
        var admission = new AdmissionRules(spec).Decide(Lookup(user, "user"), Lookup(service, "service"), Request());
        var verdict = admission switch
        {
            { Refusal: { } refusal } => $"refused: {refusal}",
            { Failure: { } failure } => $"left to the app as {failure}: {ShownToApp(admission)}",
            _ => $"admitted: {ShownToApp(admission)}",
        };
        return admission.EndpointDeniedInShadow ? $"{verdict} (endpoint reported)" : verdict;
    }

    private static string ShownToApp(Admission admission)
    {
        string?[] parties =
        [
            admission.User?.UserId,
            admission.Service?.UserId,
            admission.ServiceIsInvalid ? "invalid service" : null,
        ];
        return string.Join(", ", parties.OfType<string>().DefaultIfEmpty("nobody"));
    }

    private static RequestLine Request()
    {
        var target = new RequestTarget();
        target.Reset("/servers");
        return new("GET", target);
    }

    /// <summary>
    /// The first word is the look-up's result. The others are traits, which <see cref="IdentityWith"/> lists.
    /// </summary>
    private static TokenLookup Lookup(string description, string owner) =>
        description.Split(' ') switch
        {
            ["valid", .. var traits] => new(TokenState.Valid, IdentityWith(traits, owner)),
            ["expired", .. var traits] => new(TokenState.Expired, IdentityWith(traits, owner)),
            ["none"] => new(TokenState.NotSent),
            ["invalid"] => new(TokenState.Invalid),
            ["keystone-down"] => new(TokenState.KeystoneUnavailable),
            ["too-many-failures"] => new(TokenState.TooManyFailures),
            ["overloaded"] => new(TokenState.Overloaded),
            _ => throw new ArgumentException($"There is no such token: {description}"),
        };

    private static Identity IdentityWith(string[] traits, string owner)
    {
        var unread = traits.ToHashSet();
        var body = new
        {
            user = new { id = owner },
            roles = new[] { new { name = unread.Remove("service-role") ? "service" : "member" } },
            audit_ids = new[] { unread.Remove("same-token") ? "user" : owner },
            issued_at = DateTime.UnixEpoch,
            expires_at = DateTime.UnixEpoch,
        };
        var identity = new Identity(new Token(JsonSerializer.SerializeToElement(body)))
        {
            // Bound to a credential, such as a Kerberos principal, that the request cannot show.
            PassesBind = !unread.Remove("bound"),
            // Its catalog lacks the endpoint that endpointEnforcement names.
            PassesEndpoint = !unread.Remove("wrong-endpoint"),
            // It has access rules, and this service is not in its catalog.
            IsRestrictedToOtherServices = unread.Remove("other-services"),
            AccessRules = AccessRulesOf(unread),
            Headers = [],
            Credentials = [],
        };
        return unread.Count == 0 ? identity : throw new ArgumentException($"There is no such trait: {unread.First()}");
    }

    private static AccessRule[]? AccessRulesOf(HashSet<string> unread)
    {
        if (unread.Remove("rules-allow"))
        {
            return [new("compute", "GET", "/servers")];
        }

        return unread.Remove("rules-forbid") ? [new("compute", "GET", "/flavors")] : null;
    }
}
