using Lintel.Crds.Resources;
using Lintel.Keystone.Policy;

namespace Lintel.Sidecar.Identities;

/// <summary>The credentials that a configuration's rules read, and where each lies in an identity.</summary>
internal sealed class CredentialIndex
{
    // Every identity has its roles. So a rule that reads only those does not empty the token cache when it is added.
    private const string Roles = "roles";
    private const int RolesIndex = -1;

    private readonly Dictionary<string, Slot> slots;

    /// <param name="rules">All the rules, of routes and of limits, since they share the cached identities.</param>
    public CredentialIndex(IEnumerable<Rule> rules)
    {
        var names = rules.Distinct().SelectMany(CredentialsReadBy).Distinct().ToList();
        var paths = names.Select(WithoutPrefix).Except([Roles]).Order(StringComparer.Ordinal).ToList();
        Paths = paths;
        slots = names.ToDictionary(name => name, name => SlotOf(name, paths));
    }

    /// <summary>The only parts of a token that the rules read, and so the only ones that are cached for them.</summary>
    public IReadOnlyList<string> Paths { get; }

    public static bool IsTokenField(string key) =>
        key.StartsWith(AuthorizationSpec.TokenPrefix, StringComparison.Ordinal);

    /// <returns>Nothing if the request lacks the token that the credential belongs to.</returns>
    public ReadOnlySpan<string?> Read(string name, Identity? user, Identity? service)
    {
        var slot = slots[name];
        var token = slot.IsOfService ? service : user;
        return slot.Index == RolesIndex ? token?.Roles : token?.Credentials[slot.Index];
    }

    private static IEnumerable<string> CredentialsReadBy(Rule rule) =>
        rule.CredentialPaths.Concat(rule.TargetKeys.Where(IsTokenField));

    private static Slot SlotOf(string name, List<string> sortedPaths)
    {
        var path = WithoutPrefix(name);
        var index = path == Roles ? RolesIndex : sortedPaths.BinarySearch(path, StringComparer.Ordinal);
        return new(IsOfService: name != path, index);
    }

    private static string WithoutPrefix(string name)
    {
        const string Prefix = AuthorizationSpec.ServicePrefix;
        return name.StartsWith(Prefix, StringComparison.Ordinal) ? name[Prefix.Length..] : name;
    }

    /// <summary>In which token's <see cref="Identity.Credentials"/> a credential lies, and at which index.</summary>
    private readonly record struct Slot(bool IsOfService, int Index);
}
