using System.Globalization;
using System.Text;
using Lintel.Sidecar.Memcached;

namespace Lintel.Sidecar.Tests.RateLimiting.Races;

/// <summary>What memcached does with the commands for one counter.</summary>
internal sealed class ModelMemcached
{
    private ulong? value;
    private ulong casId;

    public int Commands { get; private set; }

    public MemcachedResponse Run(MemcachedCommand command)
    {
        Commands++;
        var words = Encoding.ASCII.GetString(command.Bytes).Split([" ", "\r\n"], StringSplitOptions.RemoveEmptyEntries);
        if (value is not { } current)
        {
            return words[0] == "add" ? Store(Parse(words[^1]), ResponseKind.Stored) : new(ResponseKind.Missing);
        }

        return words switch
        {
            ["gets", var key] => new(ResponseKind.Value, casId, key, Encoding.ASCII.GetBytes($"{current}")),
            ["incr", _, var amount] => Store(current + Parse(amount), ResponseKind.Number),
            ["decr", _, var amount] => Store(current - Math.Min(current, Parse(amount)), ResponseKind.Number),
            ["cas", .., var id, var next] when Parse(id) == casId => Store(Parse(next), ResponseKind.Stored),
            ["cas" or "add", ..] => new(ResponseKind.NotStored),
            ["touch", ..] => new(ResponseKind.Touched),
            _ => throw new InvalidOperationException($"The model has no command {words[0]}."),
        };
    }

    private static ulong Parse(string text) => ulong.Parse(text, CultureInfo.InvariantCulture);

    private MemcachedResponse Store(ulong next, ResponseKind kind)
    {
        value = next;
        casId++;
        return new(kind, kind == ResponseKind.Number ? next : 0);
    }
}
