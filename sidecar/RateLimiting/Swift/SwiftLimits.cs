using System.Globalization;
using Lintel.Crds.Resources;
using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.Requests;

namespace Lintel.Sidecar.RateLimiting.Swift;

/// <summary>Swift's ratelimit middleware: which of its keys a request needs a turn on, in its order.</summary>
internal sealed class SwiftLimits(
    string policy,
    SwiftLimitsSpec spec,
    StoreLayout layout,
    SwiftFacts facts,
    Func<string, Limit> makeLimit
)
{
    private readonly Limit accounts = makeLimit("swift:account");
    private readonly Limit containers = makeLimit("swift:container");
    private readonly Limit listings = makeLimit("swift:listing");
    private readonly Limit writes = makeLimit("swift:global-write");
    private readonly Limit blacklisted = makeLimit("swift:blacklist");
    private readonly SizedRate[] writeRates = [.. spec.ContainerRatelimit.OrderBy(point => point.Size)];
    private readonly SizedRate[] listingRates = [.. spec.ContainerListingRatelimit.OrderBy(point => point.Size)];
    private readonly HashSet<string> whitelist = [.. spec.AccountWhitelist];
    private readonly HashSet<string> blacklist = [.. spec.AccountBlacklist];
    private readonly CounterScope scope = new($"{policy} swift {spec.ClockAccuracy} {layout}");

    public async ValueTask ReserveAsync(Exchange exchange)
    {
        if (SwiftPath.Parse(exchange.Target.RawPath.Span) is not var (account, container, hasObject))
        {
            return;
        }

        var name = SwiftPath.ToText(account);
        var setting = await facts.GlobalWriteSettingAsync(exchange, account);
        if (whitelist.Contains(name) || setting == "WHITELIST")
        {
            return;
        }

        if (blacklist.Contains(name) || setting == "BLACKLIST")
        {
            exchange.Reservations.Add(new(blacklisted, default, Pace: null));
            return;
        }

        var method = exchange.Http.Request.Method.ToUpperInvariant();
        var isWrite = method is "PUT" or "DELETE" or "POST" or "COPY";
        if (container != "" && !hasObject && method is "PUT" or "DELETE")
        {
            Book(exchange, accounts, $"ratelimit/{account}", spec.AccountRatelimit);
        }

        if (container != "" && hasObject && isWrite)
        {
            Book(exchange, containers, $"ratelimit/{account}/{container}", await RateAsync(writeRates));
        }

        if (container != "" && !hasObject && method == "GET")
        {
            Book(exchange, listings, $"ratelimit_listing/{account}/{container}", await RateAsync(listingRates));
        }

        var hasRate =
            spec.GlobalWriteRatelimit.TryGetValue(name, out var rate)
            || double.TryParse(setting, CultureInfo.InvariantCulture, out rate);
        if (isWrite && hasRate)
        {
            Book(exchange, writes, $"ratelimit/global-write/{account}", rate);
        }

        async ValueTask<double> RateAsync(SizedRate[] points) =>
            points.Length == 0
                ? 0
                : SwiftPace.RateFor(points, await facts.ContainerSizeAsync(exchange, account, container));
    }

    private void Book(Exchange exchange, Limit limit, string name, double rate)
    {
        if (rate > 0)
        {
            exchange.Reservations.Add(new(limit, KeyOf(limit, name), SwiftPace.Of(spec, rate, layout)));
        }
    }

    private CounterKey KeyOf(Limit limit, string name)
    {
        if (layout == StoreLayout.Swift)
        {
            return new(HashRing.Md5(name), scope.Id);
        }

        var key = scope.NewKey();
        // In Swift the account named global-write shares its containers' counters with other accounts.
        key.Add(limit.Name);
        key.Add(name);
        return scope.Finish(key);
    }
}
