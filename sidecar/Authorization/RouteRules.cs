using Lintel.Crds.Resources;
using Lintel.Keystone.Policy;
using Lintel.Sidecar.Identities;
using Lintel.Sidecar.Paths;

namespace Lintel.Sidecar.Authorization;

/// <summary>The routes of `authorization`, compiled.</summary>
/// <param name="rules">One for each route, from <see cref="Compile"/>.</param>
internal sealed class RouteRules(AuthorizationSpec spec, Rule[] rules, CredentialIndex credentials)
{
    private readonly RouteTable<GuardedRoute> table = new(spec.Routes);

    public static Rule[] Compile(AuthorizationSpec spec)
    {
        var book = new RuleBook(spec.Rules);
        return [.. spec.Routes.Select(route => book.Compile(route.Rule))];
    }

    /// <summary>
    /// Decides one reading of a request. The first exact match decides. An earlier route that differs only in case, a
    /// trailing slash or HEAD for GET must allow it too, since the app's router may be that loose.
    /// </summary>
    public RouteDecision Decide(string method, ReadOnlySpan<char> path, Identity? user, Identity? service)
    {
        foreach (var position in table.Index.Find(path, stackalloc ulong[table.Index.Words]))
        {
            if (!table.Matches(position, method, path, loosely: true))
            {
                continue;
            }

            var route = table[position];
            var facts = new RuleFacts(credentials, route.Path, path, user, service);
            if (!rules[position].Allows(ref facts))
            {
                return new(route, Allows: false);
            }

            if (table.Matches(position, method, path, loosely: false))
            {
                return new(route, Allows: true);
            }
        }

        return new(Route: null, Allows: true);
    }
}

/// <param name="Route">The route that decided; null when none matched.</param>
internal readonly record struct RouteDecision(GuardedRoute? Route, bool Allows);
