using System.Buffers;
using System.Globalization;
using System.Text;
using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Paths;

namespace Lintel.Sidecar.Authentication;

/// <summary>The access rules of an application credential.</summary>
internal static class AccessRules
{
    // Users write their own rules, so matching is bounded. A request that needs more steps is refused.
    private const int MaxSteps = 1_000_000;

    // What WebOb leaves unquoted in a path.
    private static readonly SearchValues<char> Unquoted = SearchValues.Create(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_.-/~!$&'()*+,;=:@"
    );

    // Any token may ask Keystone about itself.
    private static readonly AccessRule[] OwnValidation = [new("identity", "GET", "**/v3/auth/tokens")];

    /// <summary>Whether a rule allows the request, however its path is read.</summary>
    public static bool Allow(AccessRule[] rules, string? serviceType, RequestLine request)
    {
        if (request.Target.Readings() is not { } readings)
        {
            return false;
        }

        var stepsLeft = MaxSteps;
        foreach (var reading in readings)
        {
            var path = Quote(reading.Span);
            if (AnyMatches(rules, request.Method, path, ref stepsLeft))
            {
                continue;
            }

            var guardsKeystone = serviceType == "identity";
            if (!guardsKeystone || !AnyMatches(OwnValidation, request.Method, path, ref stepsLeft))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// keystonemiddleware decodes a path and quotes it again before it matches, so people's rules are written for that
    /// form.
    /// </summary>
    private static ReadOnlySpan<char> Quote(ReadOnlySpan<char> path)
    {
        if (!path.ContainsAnyExcept(Unquoted))
        {
            return path;
        }

        var quoted = new StringBuilder();
        foreach (var unit in Encoding.UTF8.GetBytes(path.ToString()))
        {
            if (Unquoted.Contains((char)unit))
            {
                quoted.Append((char)unit);
            }
            else
            {
                quoted.Append(CultureInfo.InvariantCulture, $"%{unit:X2}");
            }
        }

        return quoted.ToString();
    }

    private static bool AnyMatches(AccessRule[] rules, string method, ReadOnlySpan<char> path, ref int stepsLeft)
    {
        foreach (var rule in rules)
        {
            if (rule.Method == method && rule.Matches(path, ref stepsLeft))
            {
                return true;
            }
        }

        return false;
    }
}
