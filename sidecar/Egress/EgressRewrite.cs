using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Egress;

/// <summary>Sets the target of one of the app's calls, and adds egress's credentials.</summary>
/// <param name="isForUser">
/// Whether the call has a user's token. If so, egress's own is sent as the service token.
/// </param>
internal sealed class EgressRewrite(string target, IssuedToken ownToken, bool isForUser) : IHopRewrite
{
    // With these the app could make a shared front end route the request, and its token, to another service.
    private static readonly HeaderNameSet RoutingHeaders = new(
        "X-Host",
        "Forwarded",
        "X-Forwarded-Host",
        "X-Forwarded-Server",
        "X-Forwarded-Prefix",
        "X-Original-URL",
        "X-Rewrite-URL"
    );

    private static readonly HeaderNameSet TokenHeaders = new("X-Auth-Token", "X-Service-Token");

    private readonly (string Name, string Value)[] credentials = ChooseCredentials(ownToken, isForUser);

    public string Target => target;

    public string? Host => null;

    public bool WithholdsHeader(string name)
    {
        var isUsersToken = isForUser && name.Equals("X-Auth-Token", StringComparison.OrdinalIgnoreCase);
        return !isUsersToken && IsReserved(name);
    }

    public bool WithholdsTrailer(string name) => IsReserved(name);

    public void AddHeaders(SendBuffer head)
    {
        foreach (var (name, value) in credentials)
        {
            head.WriteField(name, value);
        }
    }

    // Beside a user's token only X-Service-Token is sent, because a bearer token would make the call egress's own.
    // A login that has no token, such as HTTP basic, can only send its usual headers.
    private static (string Name, string Value)[] ChooseCredentials(IssuedToken ownToken, bool isForUser)
    {
        var hasToken = ownToken.Secret.Length > 0;
        if (isForUser && hasToken)
        {
            return [("X-Service-Token", ownToken.Secret)];
        }

        return ownToken.Headers;
    }

    private bool IsReserved(string name)
    {
        var isEgressOption = name.StartsWith(EgressCall.HeaderPrefix, StringComparison.OrdinalIgnoreCase);
        return isEgressOption || IsCredential(name) || RoutingHeaders.Contains(name);
    }

    private bool IsCredential(string name) =>
        TokenHeaders.Contains(name)
        || Array.Exists(credentials, header => header.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
}
