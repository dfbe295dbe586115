namespace Lintel.Sidecar.Tests.Swift;

/// <summary>Real Swift behind the sidecar, both set up as examples/swift says.</summary>
public sealed class GuardedSwift(LabKeystone keystone) : IAsyncLifetime
{
    private LabSwift? swift;

    internal RunningSidecar Sidecar { get; private set; } = null!;

    /// <summary>Swift's own port, which trusts any identity headers.</summary>
    internal int UnguardedPort => new Uri(swift!.Url).Port;

    public async ValueTask InitializeAsync()
    {
        swift = await LabSwift.StartAsync("bare", Example.SwiftOptions());
        Sidecar = await RunningSidecar.StartAsync(
            Example.Manifests("swift", keystone),
            app: null,
            "--upstream",
            swift.Url
        );
    }

    public async ValueTask DisposeAsync()
    {
        swift?.Dispose();
        if (Sidecar is not null)
        {
            await Sidecar.DisposeAsync();
        }
    }
}
