using System.Text;
using Lintel.Crds.Resources;
using Lintel.Sidecar;
using Lintel.Sidecar.Identities;
using Lintel.Sidecar.Requests;

namespace Lintel.Cli.Explaining;

/// <summary>Puts the verdict of the authenticate step into words.</summary>
internal static class AuthenticationExplanation
{
    public static string Describe(RequestState state, KeystoneAuthConfigSpec spec)
    {
        if (state.IsPublic)
        {
            return "the request matches a public route, so no token is needed";
        }

        if (state.AuthFailure is not { } failure)
        {
            return DescribeIdentity(state.User!);
        }

        var reason = DescribeFailure(failure, spec);
        return spec.DelayAuthDecision ? $"{reason}; delayAuthDecision leaves the decision to the app" : reason;
    }

    private static string DescribeIdentity(Identity user)
    {
        var headers = user
            .Headers.Where(header => header.Key is "X-User-Name" or "X-Project-Id" or "X-Domain-Id" or "X-Roles")
            .Select(header => $"{header.Key}: {DecodeHeaderValue(header.Value)}");
        return string.Join(", ", headers);
    }

    // The sidecar holds a header's UTF-8 bytes as Latin-1 characters.
    private static string DecodeHeaderValue(string value) => Encoding.UTF8.GetString(Encoding.Latin1.GetBytes(value));

    private static string DescribeFailure(Outcome failure, KeystoneAuthConfigSpec spec) =>
        failure switch
        {
            Outcome.NoToken => "the request has no token, and matches no public route",
            Outcome.InvalidToken => "the token is not valid: it is expired, revoked, or not from this Keystone",
            Outcome.InvalidServiceToken => "the service token is not valid, is the same as the user's token, "
                + $"or has none of the roles: {string.Join(", ", spec.ServiceTokenRoles)}",
            Outcome.EndpointDenied when spec.EndpointEnforcement is { } enforcement =>
                $"the token is valid, but fails endpointEnforcement: {DescribeEndpoint(enforcement)}",
            Outcome.AccessRuleDenied => "the application credential's access rules do not allow this request "
                + $"for serviceType {spec.ServiceType ?? "(not set)"}",
            _ => "the token could not be validated with Keystone",
        };

    private static string DescribeEndpoint(EndpointEnforcementSpec spec)
    {
        string?[] fields = [spec.Rule, spec.EndpointId, spec.ServiceType, spec.Interface?.Name, spec.Region];
        return string.Join(' ', fields.OfType<string>());
    }
}
