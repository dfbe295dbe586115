using Lintel.Crds.Status;

namespace Lintel.Operator.Mirroring;

internal static class EndpointChanges
{
    private const int MaxChangesListed = 50;

    /// <summary>The Events for the endpoints that came or went. One whose URL changed did both.</summary>
    public static (string Reason, string Message)[] Between(
        ServiceCatalogMirrorStatus before,
        ServiceCatalogMirrorStatus after
    ) =>
        [
            .. Tell("EndpointRemoved", [.. Of(before).Except(Of(after))]),
            .. Tell("EndpointAdded", [.. Of(after).Except(Of(before))]),
        ];

    private static IEnumerable<string> Of(ServiceCatalogMirrorStatus copy) =>
        from service in copy.Services
        from endpoint in service.Endpoints
        select $"{service.Type} {endpoint.Region ?? "no region"}/{endpoint.Interface} {endpoint.Url}";

    private static IEnumerable<(string, string)> Tell(string reason, string[] endpoints) =>
        (
            endpoints.Length > MaxChangesListed
                ? [.. endpoints[..MaxChangesListed], $"and {endpoints.Length - MaxChangesListed} more"]
                : endpoints
        ).Select(message => (reason, message));
}
