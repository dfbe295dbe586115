using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.Authorization;

/// <summary>The access rules of an application credential.</summary>
internal static class AccessRules
{
    private const int MostSteps = 1_000_000;

    // Any token may ask Keystone about itself.
    private static readonly AccessRule[] OwnValidation = [new("identity", "GET", "**/v3/auth/tokens")];

    /// <summary>Whether a rule allows the request, however its path is read.</summary>
    public static bool Allow(AccessRule[] rules, string? serviceType, Exchange exchange)
    {
        if (exchange.Target.Readings() is not { } readings)
            return false;
        var (method, budget) = (exchange.Http.Request.Method, MostSteps);
        foreach (var path in readings)
        {
            if (!Any(rules, method, path.Span, ref budget) && !(serviceType == "identity" && Any(OwnValidation, method, path.Span, ref budget)))
                return false;
        }

        return true;
    }

    private static bool Any(AccessRule[] rules, string method, ReadOnlySpan<char> path, ref int budget)
    {
        foreach (var rule in rules)
        {
            if (rule.Method == method && rule.Matches(path, ref budget))
                return true;
        }

        return false;
    }
}
