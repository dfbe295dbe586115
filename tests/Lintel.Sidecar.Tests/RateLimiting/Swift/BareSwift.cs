namespace Lintel.Sidecar.Tests.RateLimiting.Swift;

/// <summary>Real Swift without a limiter of its own, shared by the tests of one class.</summary>
public sealed class BareSwift : IAsyncLifetime
{
    public LabSwift Lab { get; private set; } = null!;

    public async ValueTask InitializeAsync() => Lab = await LabSwift.StartAsync("bare");

    public ValueTask DisposeAsync()
    {
        Lab?.Dispose();
        return default;
    }
}
