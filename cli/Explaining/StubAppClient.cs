using Lintel.Sidecar.Forwarding;

namespace Lintel.Cli.Explaining;

/// <summary>
/// Stands in for the app, which a dry run cannot reach. The sidecar asks the app for the size of a Swift container.
/// </summary>
internal sealed class StubAppClient(List<Finding> findings) : IAppClient
{
    public Task<HttpResponseMessage?> HeadAsync(string rawPath, (string Name, string? Value)[] headers)
    {
        const string Message =
            "a limit that depends on the Swift container's size may also apply; only the pod can look up that size";
        findings.Add(Finding.Warning("limit", Message));
        return Task.FromResult<HttpResponseMessage?>(null);
    }
}
