namespace Lintel.Sidecar.Tests.Swift;

public sealed class AccountRuleTests(LabKeystone keystone)
{
    [Fact]
    public async Task TheExample_LetsInResellersOperatorsAndNamesakesAndNobodyElse()
    {
        await using var sidecar = await RunningSidecar.StartAsync(Example.Manifests("swift-account-rule", keystone));

        // A namesake is a user who has the same name as their project.
        var namesake = await LabUser.CreateAsync(keystone, ["member"]);
        var alpha = $"/v1/AUTH_{keystone.IdOf("projects", "alpha")}";
        var own = $"/v1/AUTH_{namesake.ProjectId}";
        string[] requests =
        [
            alpha,
            $"PUT {alpha}/c/o",
            $"DELETE {alpha}/c",
            $"DELETE {alpha}",
            $"DELETE {alpha}/",
            $"{own}/c",
            "/other",
        ];

        var reseller = await keystone.TokenAsync("reseller");
        var alice = await keystone.TokenAsync("alice");
        var amy = await keystone.TokenAsync("amy");
        var withoutRole = await keystone.TokenAsync("norole");

        Assert.Equal("200 200 200 200 200 200 403", await StatusesAsync(reseller, requests));
        Assert.Equal("200 200 200 403 403 403 403", await StatusesAsync(alice, requests));
        Assert.Equal("403 403 403 403 403 200 403", await StatusesAsync(await namesake.TokenAsync(), requests));
        Assert.Equal("403 403 403 403 403 403 403", await StatusesAsync(amy, requests));
        Assert.Equal("403 403", await StatusesAsync(withoutRole, alpha, "/v1/AUTH_None"));
        Assert.Equal("403 403", await StatusesAsync(alice, $"{alpha}/../..{own}", $"DELETE {alpha}/c/.."));
        Assert.Equal("403", await StatusesAsync(await ForeignNamesakeTokenAsync(namesake), $"{own}/c"));
        Assert.Equal(401, (await sidecar.SendAsync(alpha)).Status);

        async Task<string> StatusesAsync(string token, params string[] sent)
        {
            var responses = await Task.WhenAll(sent.Select(request => sidecar.AsAsync(token, request)));
            return string.Join(' ', responses.Select(response => response.Status));
        }
    }

    /// <summary>The token of a user who has the same name and project, but is in another domain.</summary>
    private async Task<string> ForeignNamesakeTokenAsync(LabUser original)
    {
        var user = new
        {
            name = original.Name,
            password = LabUser.Password,
            domain_id = (string)keystone.Seed["second_domain_id"]!,
        };
        var created = await keystone.CallAsync(HttpMethod.Post, "/users", new { user });
        var id = (string)created!["user"]!["id"]!;
        await keystone.CallAsync(
            HttpMethod.Put,
            $"/projects/{original.ProjectId}/users/{id}/roles/{keystone.IdOf("roles", "member")}"
        );
        return await (original with { Id = id }).TokenAsync();
    }
}
