using System.Buffers;
using System.Globalization;
using System.Text;
using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.Authorization;

/// <summary>The access rules of an application credential.</summary>
internal static class AccessRules
{
    private const int MaxSteps = 1_000_000;

    // What WebOb leaves unquoted in a path.
    private static readonly SearchValues<char> Unquoted = SearchValues.Create(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_.-/~!$&'()*+,;=:@"
    );

    // Any token may ask Keystone about itself.
    private static readonly AccessRule[] OwnValidation = [new("identity", "GET", "**/v3/auth/tokens")];

    /// <summary>Whether a rule allows the request, however its path is read.</summary>
    public static bool Allow(AccessRule[] rules, string? serviceType, Exchange exchange)
    {
        if (exchange.Target.Readings() is not { } readings)
        {
            return false;
        }

        var method = exchange.Http.Request.Method;
        var budget = MaxSteps;
        foreach (var reading in readings)
        {
            var path = Quote(reading.Span);
            if (
                !Any(rules, method, path, ref budget)
                && !(serviceType == "identity" && Any(OwnValidation, method, path, ref budget))
            )
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>keystonemiddleware decodes a path and quotes it again before it matches, so people's rules are written for that form.</summary>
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

    private static bool Any(AccessRule[] rules, string method, ReadOnlySpan<char> path, ref int budget)
    {
        foreach (var rule in rules)
        {
            if (rule.Method == method && rule.Matches(path, ref budget))
            {
                return true;
            }
        }

        return false;
    }
}
