using Microsoft.AspNetCore.Connections;

namespace Lintel.Sidecar.Listening;

/// <summary>One client's connection, and its account with the port's budgets.</summary>
internal sealed class Client
{
    /// <summary>What Kestrel's buffers hold for a client that sends and does not read.</summary>
    public const int StalledBytes = 16 << 10;

    // What those buffers, the hop's state and its connection to the upstream add to the cost of an idle connection.
    private const int RequestBytes = 17 << 10;

    private readonly ClientBudget budget;
    private HeadSize head;

    public Client(ConnectionContext connection, ClientBudget budget)
    {
        Connection = connection;
        this.budget = budget;
        IdlePlace = new(this);
        HeadPlace = new(this);
    }

    public ConnectionContext Connection { get; }

    public LinkedListNode<Client> IdlePlace { get; }

    public LinkedListNode<Client> HeadPlace { get; }

    /// <summary>What its request in progress holds. Only <see cref="ClientBudget"/> sets it.</summary>
    public Resources Held { get; set; }

    /// <summary>Only <see cref="HeadBudget"/> sets it.</summary>
    public long HeadBytes { get; set; }

    public bool IsAdmitted => Held.Files > 0;

    public bool HasRoomToWait => budget.HasRoomToWait;

    /// <summary>What earlier requests have left with the connection, beyond what its own cost allows for.</summary>
    public long RetainedBytes => Math.Max(head.Retained - HeadSize.SmallBytes, 0);

    /// <summary>Null until the TLS handshake, if there is one, has ended.</summary>
    public ClientReader? Reader { get; set; }

    public static Client Of(HttpContext http) => (Client)http.Features[typeof(Client)]!;

    public void BeginRequest(HttpContext http)
    {
        head.BeginRequest(http, Reader!.BeginRequest(http.Request.Headers));
        HoldHead(StalledBytes + head.InProgress);
    }

    /// <summary>Asks for room for the request. From then until <see cref="Release"/>, the connection is not shed.</summary>
    public bool TryAdmit()
    {
        if (!budget.TryAdmit(this, new Resources(RequestBytes + head.InProgress, Files: 1)))
        {
            return false;
        }

        HoldHead(0);
        return true;
    }

    /// <summary>Asks for more memory for a request that has been admitted.</summary>
    public bool TryReserve(long bytes) => budget.TryAdmit(this, new Resources(bytes, Files: 0));

    /// <summary>Gives the room back before a refusal is written, so that a client that does not read it keeps nobody out.</summary>
    public void Release()
    {
        budget.Release(this);
        HoldHead(StalledBytes + head.InProgress);
    }

    public void EndRequest(HttpContext http)
    {
        head.EndRequest(http);
        budget.Release(this);
        Reader!.EndRequest();
    }

    public void HoldHead(long bytes)
    {
        if (bytes != HeadBytes)
        {
            budget.Heads.Hold(this, bytes);
        }
    }

    public void Shed()
    {
        budget.CountShed();
        Connection.Abort();
    }

    public void Close()
    {
        HoldHead(0);
        budget.Remove(this);
    }
}
