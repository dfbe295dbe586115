using Microsoft.AspNetCore.Connections;

namespace Lintel.Sidecar.Hosting;

/// <summary>
/// Bounds the header bytes that connections hold while they wait for their clients, which takes no token. Past the bound the
/// connection that has held them longest is closed, so a client that sends its head promptly always gets through.
/// </summary>
internal sealed class HeadBudget
{
    public const int Bytes = 8 << 20;

    private readonly LinkedList<(ConnectionContext Connection, long Bytes)> holders = new();
    private long held;

    /// <summary>Sets what a connection holds now. With 0 it leaves the queue.</summary>
    public void Hold(LinkedListNode<(ConnectionContext Connection, long Bytes)> holder, long bytes)
    {
        List<ConnectionContext>? closing = null;
        lock (holders)
        {
            if (bytes == 0)
                Remove(holder);
            else if (holder.List is null)
                holders.AddLast(holder);
            (held, holder.ValueRef.Bytes) = (held + bytes - holder.Value.Bytes, bytes);
            while (held > Bytes)
            {
                (closing ??= []).Add(holders.First!.Value.Connection);
                Remove(holders.First);
            }
        }

        closing?.ForEach(connection => connection.Abort());
    }

    private void Remove(LinkedListNode<(ConnectionContext Connection, long Bytes)> holder)
    {
        holder.List?.Remove(holder);
        (held, holder.ValueRef.Bytes) = (held - holder.Value.Bytes, 0);
    }
}
