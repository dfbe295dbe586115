using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Keystone.Policy;
using Lintel.Sidecar.Identities;
using Lintel.Sidecar.Paths;

namespace Lintel.Sidecar.Authorization;

/// <summary>The routes of `authorization`, compiled.</summary>
internal sealed class RouteRules
{
    private const string ServicePrefix = "service_";

    private readonly RouteTable<GuardedRoute> table;
    private readonly Rule[] rules;
    private readonly Dictionary<string, (bool OfService, int Slot)> slots;

    public RouteRules(AuthorizationSpec spec)
    {
        var book = new RuleBook(spec.Rules);
        (table, rules) = (new(spec.Routes), [.. spec.Routes.Select(route => book.Compile(route.Rule))]);
        var read = rules
            .Distinct()
            .SelectMany(rule => rule.CredentialPaths.Concat(rule.TargetKeys.Where(IsTokenField)))
            .Distinct()
            .ToList();
        List<string> paths = [.. read.Select(WithoutPrefix).Distinct().Order(StringComparer.Ordinal)];
        CredentialPaths = paths;
        slots = read.ToDictionary(
            path => path,
            path => (path != WithoutPrefix(path), paths.BinarySearch(WithoutPrefix(path), StringComparer.Ordinal))
        );
    }

    /// <summary>The only parts of a token that these rules read, and so the only ones that are cached for them.</summary>
    public IReadOnlyList<string> CredentialPaths { get; }

    /// <summary>
    /// The route that decides one reading of a request, if any does. The first exact match decides. An earlier route that
    /// matches but for case, a closing slash or HEAD must allow it too, since the app's router may be that loose.
    /// </summary>
    public (GuardedRoute? Route, bool Allows) Decide(
        string method,
        ReadOnlySpan<char> path,
        Identity? user,
        Identity? service
    )
    {
        foreach (var position in table.Index.Find(path, stackalloc ulong[table.Index.Words]))
        {
            if (!table.Matches(position, method, path, loosely: true))
            {
                continue;
            }

            var facts = new Facts(slots, table[position].Path, path, user, service);
            if (!rules[position].Allows(ref facts))
            {
                return (table[position], false);
            }

            if (table.Matches(position, method, path, loosely: false))
            {
                return (table[position], true);
            }
        }

        return (null, true);
    }

    private static bool IsTokenField(string key) =>
        key.StartsWith(AuthorizationSpec.TokenPrefix, StringComparison.Ordinal);

    private static string WithoutPrefix(string path) =>
        path.StartsWith(ServicePrefix, StringComparison.Ordinal) ? path[ServicePrefix.Length..] : path;

    private readonly ref struct Facts(
        Dictionary<string, (bool OfService, int Slot)> slots,
        PathPattern pattern,
        ReadOnlySpan<char> path,
        Identity? user,
        Identity? service
    ) : IPolicyFacts
    {
        private readonly ReadOnlySpan<char> path = path;

        public ReadOnlySpan<string> Roles => user?.Roles;

        public ReadOnlySpan<string?> Credential(string name)
        {
            var (ofService, slot) = slots[name];
            return (ofService ? service : user)?.Credentials[slot];
        }

        public bool TryGetTarget(string key, out ReadOnlySpan<char> value)
        {
            value =
                !IsTokenField(key) ? pattern.Capture(path, key)
                : Credential(key) is [var only] ? only
                : default;
            return !value.IsEmpty;
        }
    }
}
