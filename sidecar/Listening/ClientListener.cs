using System.Net;
using Microsoft.AspNetCore.Connections;

namespace Lintel.Sidecar.Listening;

/// <summary>
/// Counts each connection as it is accepted. Kestrel's own limit applies only after a thread switch, and by then a
/// burst can have used up the process's file descriptors.
/// </summary>
internal sealed class ClientListener(IConnectionListener sockets, ClientBudget budget) : IConnectionListener
{
    public EndPoint EndPoint => sockets.EndPoint;

    public async ValueTask<ConnectionContext?> AcceptAsync(CancellationToken cancellationToken = default)
    {
        if (budget.IsSheddingBehind)
        {
            await Task.Yield();
        }

        var connection = await sockets.AcceptAsync(cancellationToken);
        if (connection is not null)
        {
            var client = new Client(connection, budget);
            connection.Features.Set(client);
            budget.Add(client);
        }

        return connection;
    }

    public ValueTask UnbindAsync(CancellationToken cancellationToken = default) =>
        sockets.UnbindAsync(cancellationToken);

    public ValueTask DisposeAsync() => sockets.DisposeAsync();

    internal sealed class Factory(IConnectionListenerFactory sockets, ClientBudget budget) : IConnectionListenerFactory
    {
        public async ValueTask<IConnectionListener> BindAsync(
            EndPoint endpoint,
            CancellationToken cancellationToken = default
        )
        {
            var listener = await sockets.BindAsync(endpoint, cancellationToken);
            return new ClientListener(listener, budget);
        }
    }
}
