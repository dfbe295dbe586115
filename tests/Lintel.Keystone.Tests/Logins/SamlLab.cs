namespace Lintel.Keystone.Tests.Logins;

/// <summary>The servers of tests/lab/openstack/saml-up, for one test class.</summary>
public sealed class SamlLab(LabKeystone keystone) : IAsyncLifetime
{
    private readonly LabScript lab = new();
    private readonly int port = Ports.Next(3);

    public string DirectUrl => $"http://127.0.0.1:{port}/v3";

    public string MellonUrl => $"http://127.0.0.1:{port + 1}/v3";

    public string ProviderUrl => $"http://127.0.0.1:{port + 2}";

    public async ValueTask InitializeAsync() => await lab.StartAsync("saml-up", port, $"keystone={keystone.Folder}");

    public ValueTask DisposeAsync() => lab.DisposeAsync();
}
