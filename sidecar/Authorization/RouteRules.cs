using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Keystone.Policy;
using Lintel.Sidecar.Identities;
using Lintel.Sidecar.Paths;

namespace Lintel.Sidecar.Authorization;

/// <summary>The routes of `authorization`, compiled.</summary>
internal sealed class RouteRules
{
    // A rule reads the service token's user_id as service_user_id, and so on.
    private const string ServicePrefix = "service_";

    private readonly RouteTable<GuardedRoute> table;
    private readonly Rule[] rules;
    private readonly Dictionary<string, CredentialSlot> slots;

    public RouteRules(AuthorizationSpec spec)
    {
        var book = new RuleBook(spec.Rules);
        table = new(spec.Routes);
        rules = [.. spec.Routes.Select(route => book.Compile(route.Rule))];

        var names = rules.Distinct().SelectMany(CredentialsReadBy).Distinct().ToList();
        var paths = names.Select(WithoutPrefix).Distinct().Order(StringComparer.Ordinal).ToList();
        CredentialPaths = paths;
        slots = names.ToDictionary(name => name, name => SlotOf(name, paths));
    }

    /// <summary>
    /// The only parts of a token that these rules read, and so the only ones that are cached for them.
    /// </summary>
    public IReadOnlyList<string> CredentialPaths { get; }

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
            var facts = new Facts(slots, route.Path, path, user, service);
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

    private static IEnumerable<string> CredentialsReadBy(Rule rule) =>
        rule.CredentialPaths.Concat(rule.TargetKeys.Where(IsTokenField));

    private static CredentialSlot SlotOf(string name, List<string> sortedPaths)
    {
        var path = WithoutPrefix(name);
        return new(IsOfService: name != path, sortedPaths.BinarySearch(path, StringComparer.Ordinal));
    }

    private static bool IsTokenField(string key) =>
        key.StartsWith(AuthorizationSpec.TokenPrefix, StringComparison.Ordinal);

    private static string WithoutPrefix(string name) =>
        name.StartsWith(ServicePrefix, StringComparison.Ordinal) ? name[ServicePrefix.Length..] : name;

    /// <summary>
    /// Where a credential that a rule names lies: in which token's <see cref="Identity.Credentials"/>, and at which
    /// index.
    /// </summary>
    private readonly record struct CredentialSlot(bool IsOfService, int Index);

    private readonly ref struct Facts(
        Dictionary<string, CredentialSlot> slots,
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
            var slot = slots[name];
            var token = slot.IsOfService ? service : user;
            return token?.Credentials[slot.Index];
        }

        public bool TryGetTarget(string key, out ReadOnlySpan<char> value)
        {
            value = IsTokenField(key) ? SingleCredential(key) : pattern.Capture(path, key);
            return !value.IsEmpty;
        }

        private ReadOnlySpan<char> SingleCredential(string name) => Credential(name) is [var only] ? only : default;
    }
}

/// <param name="Route">The route that decided; null when none matched.</param>
internal readonly record struct RouteDecision(GuardedRoute? Route, bool Allows);
