using Lintel.Sidecar.Listening;
using Microsoft.AspNetCore.Connections;

namespace Lintel.Sidecar.Tests.Hosting;

[Trait("Category", "Unit")]
public sealed class ClientBudgetTests
{
    [Fact]
    public void ThePlacesToWait_AreAsManyAsThenFindRoom()
    {
        var budget = new ClientBudget(new Resources(Bytes: 1L << 30, Files: 320), connectionBytes: 1000);
        var places = Admit(budget).PlacesToWait;

        var waiting = 1;
        while (Admit(budget).HasRoomToWait)
        {
            waiting++;
        }

        Assert.Equal(waiting, places);
    }

    private static Client Admit(ClientBudget budget)
    {
        var client = new Client(new DefaultConnectionContext(), budget);
        budget.Add(client);
        Assert.True(client.TryAdmit());
        return client;
    }
}
