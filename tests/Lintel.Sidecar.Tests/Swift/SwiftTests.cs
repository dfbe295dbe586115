using System.Text.Json.Nodes;

namespace Lintel.Sidecar.Tests.Swift;

public sealed class SwiftTests(LabKeystone keystone, GuardedSwift swift) : IClassFixture<GuardedSwift>
{
    private static readonly string[] AwkwardNames =
    [
        "a b+c",
        "50%",
        "%2F%41",
        "q?x=1&y#z",
        "semi;colon",
        "back\\slash",
        "é项😀",
        "..dots.",
        "\"'<*>",
    ];

    private RunningSidecar Sidecar => swift.Sidecar;

    private string Account => $"/v1/AUTH_{keystone.IdOf("projects", "alpha")}";

    [Fact]
    public async Task TheSwiftClient_UploadsListsAndDownloadsAwkwardNames()
    {
        using ScratchFolder sent = new();
        using ScratchFolder received = new();
        foreach (var name in AwkwardNames)
        {
            sent.Write(name, $"in {name}");
        }

        await SwiftAsync("upload", "by swift", sent.Path, "--object-name", "in");
        var listed = await SwiftAsync("list", "by swift");
        await SwiftAsync("download", "by swift", "--output-dir", received.Path);

        var listedNames = listed.TrimEnd('\n').Split('\n').ToHashSet();
        Assert.Equal(AwkwardNames.Select(name => $"in/{name}").ToHashSet(), listedNames);
        Assert.All(AwkwardNames, name => Assert.Equal($"in {name}", File.ReadAllText(received.PathOf($"in/{name}"))));

        Task<string> SwiftAsync(params string[] arguments) =>
            RunAsync(
                "swift",
                [
                    "--auth-version",
                    "3",
                    "--os-auth-url",
                    keystone.AuthUrl,
                    "--os-username",
                    "alice",
                    "--os-password",
                    "alice-pw",
                    "--os-project-id",
                    keystone.IdOf("projects", "alpha"),
                    "--os-storage-url",
                    Sidecar.Url + Account,
                    .. arguments,
                ]
            );
    }

    [Fact]
    public async Task TheOpenstackClient_UploadsListsAndDownloadsAnAwkwardNameForANonAsciiUser()
    {
        using var folder = new ScratchFolder();
        var zoe = await keystone.TokenAsync("zoe");
        var account = $"/v1/AUTH_{keystone.IdOf("projects", "unicode")}";
        var name = string.Join('/', AwkwardNames);
        var content = string.Join(' ', Enumerable.Range(0, 400_000));
        Assert.Equal(201, (await Sidecar.AsAsync(zoe, $"PUT {account}/c")).Status);

        await ObjectAsync("create", "c", folder.Write("sent", content), "--name", name);
        var listed = await ObjectAsync("list", "c", "--format", "value");
        await ObjectAsync("save", "c", name, "--file", folder.PathOf("received"));

        Assert.Equal($"{name}\n", listed);
        Assert.Equal(content, File.ReadAllText(folder.PathOf("received")));

        // The shared catalog does not know this test's port, so the client is given the endpoint.
        Task<string> ObjectAsync(params string[] arguments) =>
            RunAsync(
                "openstack",
                [
                    "--os-auth-type",
                    "admin_token",
                    "--os-token",
                    zoe,
                    "--os-endpoint",
                    Sidecar.Url + account,
                    "object",
                    .. arguments,
                ]
            );
    }

    [Fact]
    public async Task NamesThatAProxyMightNormalize_ReachSwiftAsTheyWereSent()
    {
        string[] names = ["../../up", "./here", "a/../b", "a//b", "b", "end/"];
        var (alice, container) = await CreateContainerAsync("untidy", [], names);

        var listing = await Sidecar.AsAsync(alice, $"{container}?format=json");
        var listed = JsonNode.Parse(listing.Body)!.AsArray();

        Assert.Equal(names, listed.Select(item => (string)item!["name"]!));
        foreach (var name in names)
        {
            Assert.Equal(name, (await Sidecar.AsAsync(alice, $"{container}/{name}")).Body);
        }
    }

    [Fact]
    public async Task ACrossAccountAcl_AdmitsItsUserByIdAndNobodyByName()
    {
        var bob = await keystone.TokenAsync("bob");
        var ids = $"{keystone.IdOf("projects", "filtered")}:{keystone.IdOf("users", "bob")}";
        var (_, byId) = await CreateContainerAsync("by-id", [$"X-Container-Read: {ids}"], "o");
        var (_, byName) = await CreateContainerAsync("by-name", ["X-Container-Read: filtered:bob"], "o");

        Assert.Equal("o", (await Sidecar.AsAsync(bob, $"{byId}/o")).Body);
        Assert.Equal(403, (await Sidecar.AsAsync(bob, $"DELETE {byId}/o")).Status);
        Assert.Equal(403, (await Sidecar.AsAsync(await keystone.TokenAsync("amy"), $"{byId}/o")).Status);
        Assert.Equal(403, (await Sidecar.AsAsync(bob, $"{byName}/o")).Status);
    }

    [Fact]
    public async Task WithoutAValidToken_OnlyAPublicContainerCanBeRead()
    {
        var (_, open) = await CreateContainerAsync("public", ["X-Container-Read: .r:*"], "o");
        var (_, closed) = await CreateContainerAsync("private", [], "o");
        string[] forged =
        [
            "X-Identity-Status: Confirmed",
            "X_Identity_Status: Confirmed",
            "X-Roles: ResellerAdmin",
            "X_Roles: ResellerAdmin",
        ];

        Assert.Equal("o", (await Sidecar.SendAsync($"{open}/o")).Body);
        Assert.Equal("o", (await Sidecar.AsAsync("junk", $"{open}/o")).Body);
        Assert.Equal(401, (await Sidecar.SendAsync($"DELETE {open}/o")).Status);
        var refused = await Sidecar.SendAsync($"{closed}/o", forged);
        Assert.Equal(401, refused.Status);
        Assert.Contains($"Keystone uri=\"{keystone.AuthUrl}\"", refused.Headers["WWW-Authenticate"]);
    }

    private static Task<string> RunAsync(string client, string[] arguments) =>
        new Command(client, arguments)
        {
            Environment = { ["no_proxy"] = "127.0.0.1", ["LC_ALL"] = "C.UTF-8" },
        }.OutputAsync();

    /// <summary>Makes one of alice's containers, with objects that each hold their own name.</summary>
    private async Task<(string Token, string Path)> CreateContainerAsync(
        string name,
        string[] headers,
        params string[] objects
    )
    {
        var alice = await keystone.TokenAsync("alice");
        var path = $"{Account}/{name}";
        Assert.Equal(201, (await Sidecar.AsAsync(alice, $"PUT {path}", headers)).Status);
        foreach (var item in objects)
        {
            var response = await TestResponse.FromAsync(
                Sidecar.Url,
                $"PUT {path}/{item}",
                [$"X-Auth-Token: {alice}"],
                new StringContent(item)
            );
            Assert.Equal(201, response.Status);
        }

        return (alice, path);
    }
}
