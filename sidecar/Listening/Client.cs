using Microsoft.AspNetCore.Connections;

namespace Lintel.Sidecar.Listening;

/// <summary>One client's connection, and what it has reserved from the port's budgets.</summary>
internal sealed class Client
{
    /// <summary>What Kestrel's buffers hold for a client that sends and does not read.</summary>
    public const int StalledBytes = 16 << 10;

    // What a request adds to the cost of an idle connection: those buffers, the forwarding state and the connection to
    // the upstream.
    private const int RequestBytes = 17 << 10;

    private readonly ClientBudget budget;
    private HeadSize head;
    private Phase phase;

    public Client(ConnectionContext connection, ClientBudget budget)
    {
        Connection = connection;
        this.budget = budget;
        IdleNode = new(this);
        HeadNode = new(this);
    }

    private enum Phase
    {
        Open,
        Shed,
        Closed,
    }

    public ConnectionContext Connection { get; }

    /// <summary>Its node in the idle list of <see cref="ClientBudget"/>.</summary>
    public LinkedListNode<Client> IdleNode { get; }

    /// <summary>Its node in the queue of <see cref="HeadBudget"/>.</summary>
    public LinkedListNode<Client> HeadNode { get; }

    /// <summary>What is reserved for its request in progress. Only <see cref="ClientBudget"/> sets it.</summary>
    public Resources Reserved { get; set; }

    /// <summary>The memory that it holds outside an admitted request. Only <see cref="HeadBudget"/> sets it.</summary>
    public long HeadBytes { get; set; }

    public bool IsAdmitted => Reserved.Files > 0;

    /// <summary>Whether the port can afford another request that waits for Keystone or for a permit.</summary>
    public bool HasRoomToWait => budget.HasRoomToWait;

    /// <inheritdoc cref="ClientBudget.IsSheddingBehind"/>
    public bool IsSheddingBehind => budget.IsSheddingBehind;

    /// <summary>How many more waiting requests like its own the port can afford.</summary>
    public long PlacesToWait => budget.PlacesToWait(Reserved);

    /// <summary>
    /// The memory that Kestrel retains from earlier requests, beyond what a connection's base cost includes.
    /// </summary>
    public long RetainedBytes => Math.Max(head.Retained - HeadSize.BaseBytes, 0);

    /// <summary>Null until the TLS handshake, if there is one, has ended.</summary>
    public ClientReader? Reader { get; set; }

    public static Client Of(HttpContext http) => (Client)http.Features[typeof(Client)]!;

    public void BeginRequest(HttpContext http)
    {
        var headLength = Reader!.BeginRequest(http.Request.Headers);
        head.BeginRequest(http, headLength);
        ReportHeadBytes(StalledBytes + head.InProgress);
    }

    /// <summary>
    /// Reserves resources for the request. From then until <see cref="Release"/>, the connection is not shed.
    /// </summary>
    public bool TryAdmit()
    {
        var cost = new Resources(RequestBytes + head.InProgress, Files: 1);
        if (!budget.TryAdmit(this, cost))
        {
            return false;
        }

        ReportHeadBytes(0);
        return true;
    }

    /// <summary>Reserves more memory for a request that has been admitted.</summary>
    public bool TryReserve(long bytes) => budget.TryAdmit(this, new Resources(bytes, Files: 0));

    /// <summary>
    /// Releases the reservation. Call it before writing a refusal, so that a client that never reads the refusal cannot
    /// keep others out.
    /// </summary>
    public void Release()
    {
        budget.Release(this);
        ReportHeadBytes(StalledBytes + head.InProgress);
    }

    public void EndRequest(HttpContext http)
    {
        head.EndRequest(http);
        budget.Release(this);
        Reader!.EndRequest();
    }

    /// <summary>
    /// Tells the <see cref="HeadBudget"/> how much the connection holds now. Others may be shed as a result.
    /// </summary>
    public void ReportHeadBytes(long bytes)
    {
        if (bytes != HeadBytes)
        {
            budget.Heads.Update(this, bytes);
        }
    }

    /// <summary>Aborts the connection to make room for others.</summary>
    public void Shed()
    {
        var before = Interlocked.CompareExchange(ref phase, Phase.Shed, Phase.Open);
        if (before == Phase.Open)
        {
            budget.BeginShed();
            Connection.Abort();
        }
    }

    /// <summary>Call when the connection has ended, to release all that it holds.</summary>
    public void Close()
    {
        ReportHeadBytes(0);
        budget.Remove(this);
        var before = Interlocked.Exchange(ref phase, Phase.Closed);
        if (before == Phase.Shed)
        {
            budget.EndShed();
        }
    }
}
