using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Egress;

/// <summary>Aims one of the app's calls at a service, and adds a token.</summary>
/// <param name="isForUser">Whether the call has a user's token, beside which egress's own goes as a service token.</param>
internal sealed class EgressRewrite(string target, IssuedToken own, bool isForUser) : IHopRewrite
{
    // A shared front end would route the token by these.
    private static readonly HeaderNameSet Routing = new(
        "X-Host",
        "Forwarded",
        "X-Forwarded-Host",
        "X-Forwarded-Server",
        "X-Forwarded-Prefix",
        "X-Original-URL",
        "X-Rewrite-URL"
    );

    private static readonly HeaderNameSet Tokens = new("X-Auth-Token", "X-Service-Token");

    // A bearer token beside a user's would make the call egress's own. A login with no token has nothing else to show.
    private readonly (string Name, string Value)[] credentials =
        isForUser && own.Secret.Length > 0 ? [("X-Service-Token", own.Secret)] : own.Headers;

    public string Target => target;

    public string? Host => null;

    public bool WithholdsHeader(string name)
    {
        var isUsersToken = isForUser && name.Equals("X-Auth-Token", StringComparison.OrdinalIgnoreCase);
        return !isUsersToken && WithholdsTrailer(name);
    }

    public bool WithholdsTrailer(string name) =>
        Tokens.Contains(name)
        || Array.Exists(credentials, header => header.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        || Routing.Contains(name)
        || name.StartsWith(EgressCall.HeaderPrefix, StringComparison.OrdinalIgnoreCase);

    public void AddHeaders(SendBuffer head)
    {
        foreach (var (name, value) in credentials)
        {
            head.WriteField(name, value);
        }
    }
}
