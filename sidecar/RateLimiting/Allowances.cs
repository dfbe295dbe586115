using System.Net;
using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Keystone.Tokens;
using Lintel.Sidecar.Counting;

namespace Lintel.Sidecar.RateLimiting;

/// <summary>What each key of one limit is allowed, after its overrides, exemptions and blocks.</summary>
internal sealed class Allowances
{
    private readonly KeyFormat format;
    private readonly Allowance standard;

    // In both, null is an exemption. Networks, narrowest first, are used if the key is clientIp alone.
    private readonly List<(IPNetwork Range, Allowance? Allowance)> byNetwork = [];
    private readonly Dictionary<UInt128, Allowance?> byKey = [];

    // The names that the listed keys might hold. A caller with none of them is looked up by its ids alone.
    private readonly HashSet<string> listedNames = [];

    /// <param name="withHeaders">Whether responses describe the rate in RateLimit headers.</param>
    public Allowances(LimitSpec spec, KeyFormat format, bool withHeaders)
    {
        this.format = format;
        standard = WithRate(new Allowance(Pace: null, spec.MaxInFlight), spec.Rate, spec.Burst);
        foreach (var item in spec.Overrides)
        {
            var allowance = standard with { MaxInFlight = item.MaxInFlight ?? spec.MaxInFlight };
            Add(spec.SplitKey(item.Key), WithRate(allowance, item.Rate, item.Burst));
        }

        foreach (var key in spec.Exemptions)
        {
            Add(spec.SplitKey(key), allowance: null);
        }

        foreach (var key in spec.Blocks)
        {
            Add(spec.SplitKey(key), Allowance.Blocked);
        }

        byNetwork.Sort((one, other) => other.Range.PrefixLength - one.Range.PrefixLength);

        Allowance WithRate(Allowance allowance, Rate? rate, int? burst)
        {
            if (rate is null)
            {
                return allowance;
            }

            var pace = Pace.Of(rate, burst, spec.MaxDelay.Value);
            return allowance with
            {
                Pace = pace,
                Quota = withHeaders ? new QuotaHeaders(spec.Name.Text, pace) : null,
                Salt = Digest.Of($"{pace.Step} {pace.Credit}").Low,
            };
        }
    }

    /// <returns>Null if the key is exempt.</returns>
    public Allowance? For(CounterKey key, in KeyValues values)
    {
        foreach (var (range, allowance) in byNetwork)
        {
            if (range.Contains(values.Client!))
            {
                return allowance;
            }
        }

        return HasListedName(values) ? ForAnySpelling(values) : byKey.GetValueOrDefault(key.Id, standard);
    }

    private static List<string> SpellingsOfDomain(Named domain) =>
        KeyFormat.UsableNameOf(domain) is { } name ? [domain.Id, name] : [domain.Id];

    private void Add(string[] texts, Allowance? allowance)
    {
        if (format.Parts is [{ Source: KeySource.ClientIp }])
        {
            byNetwork.Add((Network.Parse(texts[0]).Range, allowance));
            return;
        }

        byKey[format.KeyOf(texts).Id] = allowance;
        foreach (var (part, text) in format.Parts.Zip(texts))
        {
            if (part.Source == KeySource.Domain)
            {
                listedNames.Add(text);
            }
            else if (part.Source is KeySource.Project or KeySource.User && text.Contains('@'))
            {
                listedNames.Add(text[..text.LastIndexOf('@')]);
            }
        }
    }

    private bool HasListedName(in KeyValues values)
    {
        foreach (var part in format.Parts)
        {
            if (KeyFormat.TenantOf(part, values)?.Name is { } name && listedNames.Contains(name))
            {
                return true;
            }
        }

        return false;
    }

    // One caller may be listed both by id and by name. A block then wins, and otherwise the first spelling.
    private Allowance? ForAnySpelling(in KeyValues values)
    {
        List<string[]> spellings =
        [
            [],
        ];
        foreach (var part in format.Parts)
        {
            var texts = SpellingsOf(part, values);
            spellings = [.. spellings.SelectMany(start => texts.Select(text => (string[])[.. start, text]))];
        }

        var listedKeys = spellings.Select(texts => format.KeyOf(texts).Id).Where(byKey.ContainsKey);
        var found = listedKeys.Select(id => byKey[id]).ToList();
        return found.Contains(Allowance.Blocked) ? Allowance.Blocked : found.FirstOrDefault(standard);
    }

    /// <summary>The ways to write one part of a request's key. An id comes first.</summary>
    private List<string> SpellingsOf(KeyPart part, in KeyValues values) =>
        KeyFormat.TenantOf(part, values) switch
        {
            { } domain when part.Source == KeySource.Domain => SpellingsOfDomain(domain),
            { Id: var id, Name: { } name, Domain: { } domain } =>
            [
                id,
                .. SpellingsOfDomain(domain).Select(text => $"{name}@{text}"),
            ],
            _ => [format.TextOf(part, values).ToString()],
        };
}
