using static Lintel.Sidecar.Tests.Parity.Setup;

namespace Lintel.Sidecar.Tests.Parity;

/// <summary>The deliberate differences of docs/migration.md, each with keystonemiddleware's answer and then Lintel's.</summary>
[Collection<SharesBothSides>]
public sealed class DifferenceTests(BothSides sides, LabKeystone keystone)
{
    private const string Restricted = "X-Auth-Token: {restricted}";
    private const string Scope = "OpenStack-System-Scope";

    [Theory]
    [InlineData(Usual, 200, 401, "/v2X1/servers", Restricted)]
    [InlineData(Usual, 200, 401, "/files/../secret", Restricted)]
    [InlineData(Usual, 200, 401, "/secret", Restricted, "X-Service-Token: {restricted-service}")]
    [InlineData(Usual, 200, 401, "/", "X-Auth-Token: {alice}", "X-Service-Token: {restricted-service}")]
    [InlineData(RoleOptional, 200, 401, "/secret", Restricted, "X-Service-Token: {restricted}")]
    [InlineData(NoCatalog, 500, 200, "/v2.1/servers", Restricted)]
    [InlineData(Usual, 503, 401, "/", "X-Auth-Token: {huge}")]
    [InlineData(Usual, 200, 401, "/", "X_Auth_Token: {alice}")]
    [InlineData(Usual, 200, 401, "/", "X-Auth-Token: {svc}", "X-Service-Token: {svc}")]
    [InlineData(RoleOptional, 200, 401, "/", "X-Auth-Token: {alice}", "X-Service-Token: {alice}")]
    [InlineData(RoleOptional, 200, 401, "/secret", Restricted, "X-Service-Token: {amy}")]
    [InlineData(KeystoneDown, 503, 401, "/", "X-Service-Token: {svc}")]
    [InlineData(KeystoneHung, 500, 503, "/", "X-Auth-Token: {alice}")]
    public async Task TheStatusDiffers(Setup setup, int theirs, int ours, string request, params string[] headers)
    {
        var (reference, lintel) = await sides.SendAsync(setup, request, headers);
        Assert.Equal(theirs, reference.TestResponse.Status);
        Assert.Equal(ours, lintel.TestResponse.Status);
    }

    [Theory]
    [InlineData(Delayed, Scope, "all", null, $"{Scope}: all")]
    [InlineData(RoleOptional, Scope, "all", null, "X-Auth-Token: {alice}", "X-Service-Token: {system}")]
    [InlineData(Usual, Scope, null, "all", "X-Auth-Token: {system}", "X-Service-Token: {svc}")]
    [InlineData(Delayed, "X-Identity-Status", "Confirmed", "Invalid", Restricted, "X-Service-Token: garbage")]
    [InlineData(
        Usual,
        "X-User-Name",
        "zoë-用户",
        "zo\u00C3\u00AB-\u00E7\u0094\u00A8\u00E6\u0088\u00B7",
        "X-Auth-Token: {zoe}"
    )]
    public async Task AHeaderDiffers(Setup setup, string header, string? theirs, string? ours, params string[] headers)
    {
        var (reference, lintel) = await sides.SendAsync(setup, "/", headers);
        Assert.Equal(theirs, reference.Environ!.GetValueOrDefault(header));
        Assert.Equal(ours, lintel.Environ!.GetValueOrDefault(header));
    }

    [Fact]
    public async Task AFieldThatDoesNotApply_IsNoneOnlyInTheReference()
    {
        var (reference, lintel) = await sides.SendAsync(Usual, "/", "X-Auth-Token: {alice}");
        Assert.Contains("\"X-Domain-Id\": null", reference.TestResponse.Body);
        Assert.DoesNotContain("\"X-Domain-Id\"", lintel.TestResponse.Body);
    }

    [Fact]
    public async Task ARoleWithAComma_BecomesTwoRolesOnlyInTheReference()
    {
        var (reference, lintel) = await sides.SendAsync(Usual, "/", "X-Auth-Token: {comma-role}");
        Assert.Contains("admin", reference.Environ!["X-Roles"].Split(','));
        Assert.Equal("", lintel.Environ!["X-Roles"]);
    }

    [Fact]
    public async Task KeystoneDown_OnlyLintelAnswersWithAnOpenStackError()
    {
        var (reference, lintel) = await sides.SendAsync(
            KeystoneDown,
            "/",
            "X-Auth-Token: {alice}",
            "Accept: text/html"
        );
        Assert.StartsWith("<html>", reference.TestResponse.Body);
        Assert.StartsWith("""{"error": {"code": 503,""", lintel.TestResponse.Body);
    }

    [Fact]
    public async Task ACachedTokenIsRevoked_OnlyLintelNotices()
    {
        const string Header = "X-Auth-Token: {amy#cached}";
        await sides.AgreeAsync(Usual, 200, "/", Header);

        await keystone.RevokeAsync(await sides.Tokens.GetAsync("amy#cached"));

        await Eventually.TrueAsync("Lintel to refuse it", async () =>
            (await sides.SendAsync(Usual, "/", Header)).Lintel.TestResponse.Status == 401
        );
        Assert.Equal(200, (await sides.SendAsync(Usual, "/", Header)).Reference.TestResponse.Status);
    }
}
