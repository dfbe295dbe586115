using Lintel.Sidecar.Forwarding;

namespace Lintel.Sidecar.Egress;

/// <summary>Aims one of the app's calls at a service, and adds a token.</summary>
/// <param name="tokenHeader">X-Auth-Token, or X-Service-Token beside a user's token.</param>
internal sealed class EgressRewrite(string target, string tokenHeader, string token) : IHopRewrite
{
    // A shared front end would route the token by these.
    private static readonly HeaderNameSet Routing = new(
        "X-Host", "Forwarded", "X-Forwarded-Host", "X-Forwarded-Server", "X-Forwarded-Prefix", "X-Original-URL", "X-Rewrite-URL");

    private static readonly HeaderNameSet Tokens = new("X-Auth-Token", "X-Service-Token");

    public string Target => target;

    public string? Host => null;

    public bool WithholdsHeader(string name)
    {
        var isUsersToken = tokenHeader != "X-Auth-Token" && name.Equals("X-Auth-Token", StringComparison.OrdinalIgnoreCase);
        return !isUsersToken && WithholdsTrailer(name);
    }

    public bool WithholdsTrailer(string name) =>
        Tokens.Contains(name)
        || Routing.Contains(name)
        || name.StartsWith(EgressCall.HeaderPrefix, StringComparison.OrdinalIgnoreCase);

    public void AddHeaders(SendBuffer head) => head.WriteField(tokenHeader, token);
}
