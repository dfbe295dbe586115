using Lintel.Crds.Status;

namespace Lintel.Operator.Mirroring;

internal static class EndpointChanges
{
    private const int MaxChangesListed = 50;

    /// <summary>The Events for the endpoints that were removed or added. A changed URL counts as both.</summary>
    public static (string Reason, string Message)[] Between(
        ServiceCatalogMirrorStatus before,
        ServiceCatalogMirrorStatus after
    )
    {
        string[] removed = [.. EndpointsOf(before).Except(EndpointsOf(after))];
        string[] added = [.. EndpointsOf(after).Except(EndpointsOf(before))];
        return [.. EventsFor("EndpointRemoved", removed), .. EventsFor("EndpointAdded", added)];
    }

    private static IEnumerable<string> EndpointsOf(ServiceCatalogMirrorStatus copy) =>
        from service in copy.Services
        from endpoint in service.Endpoints
        select $"{service.Type} {endpoint.Region ?? "no region"}/{endpoint.Interface} {endpoint.Url}";

    private static IEnumerable<(string Reason, string Message)> EventsFor(string reason, string[] endpoints)
    {
        foreach (var endpoint in endpoints.Take(MaxChangesListed))
        {
            yield return (reason, endpoint);
        }

        if (endpoints.Length > MaxChangesListed)
        {
            yield return (reason, $"and {endpoints.Length - MaxChangesListed} more");
        }
    }
}
