namespace Lintel.Testing;

/// <summary>
/// A service in Keystone's catalog for the length of one test, in a region that no other test looks at.
/// </summary>
public sealed class LabService(LabKeystone keystone, string admin, string id, string region) : IAsyncDisposable
{
    public string Region => region;

    public static async Task<LabService> CreateAsync(LabKeystone keystone, string type)
    {
        var admin = await keystone.TokenAsync("admin");
        var region = $"Test{Guid.NewGuid():N}"[..12];
        await keystone.CallAsync(HttpMethod.Post, "/regions", new { region = new { id = region } }, admin);
        var made = await keystone.CallAsync(
            HttpMethod.Post,
            "/services",
            new { service = new { type, name = region } },
            admin
        );
        return new(keystone, admin, (string)made!["service"]!["id"]!, region);
    }

    /// <returns>The endpoint's id.</returns>
    public async Task<string> AddEndpointAsync(string url, string @interface = "public")
    {
        var endpoint = new
        {
            service_id = id,
            region_id = region,
            @interface,
            url,
        };
        var created = await keystone.CallAsync(HttpMethod.Post, "/endpoints", new { endpoint }, admin);
        return (string)created!["endpoint"]!["id"]!;
    }

    public async ValueTask DisposeAsync()
    {
        await keystone.CallAsync(HttpMethod.Delete, $"/services/{id}", token: admin);
        await keystone.CallAsync(HttpMethod.Delete, $"/regions/{region}", token: admin);
    }
}
