using System.Text;

namespace Lintel.Sidecar.Memcached;

/// <summary>One command in memcached's text protocol. It has exactly one response.</summary>
/// <param name="Key">It is made from a hash in hex, so no text from a client reaches the protocol.</param>
/// <param name="Success">The kind of response that the command gets when it succeeds.</param>
internal readonly record struct MemcachedCommand(byte[] Bytes, string? Key, ResponseKind Success)
{
    // memcached reads a larger number as a Unix time.
    private const long MaxTtlSeconds = 30 * TimeSpan.SecondsPerDay;

    public static MemcachedCommand Version { get; } = new("version\r\n"u8.ToArray(), Key: null, ResponseKind.Version);

    public bool IsRead => Success == ResponseKind.Value;

    /// <summary>Reads a value together with its CAS id.</summary>
    public static MemcachedCommand Get(string key) => Line($"gets {key}", key, ResponseKind.Value);

    public static MemcachedCommand Increment(string key, long amount) =>
        Line($"incr {key} {amount}", key, ResponseKind.Number);

    public static MemcachedCommand Decrement(string key, long amount) =>
        Line($"decr {key} {amount}", key, ResponseKind.Number);

    public static MemcachedCommand Touch(string key, TimeSpan ttl) =>
        Line($"touch {key} {TtlSeconds(ttl)}", key, ResponseKind.Touched);

    public static MemcachedCommand Set(string key, byte[] value, TimeSpan ttl) => Store("set", key, value, ttl);

    /// <summary>Stores only if the key does not exist.</summary>
    public static MemcachedCommand Add(string key, byte[] value, TimeSpan ttl) => Store("add", key, value, ttl);

    /// <summary>Stores only if the key has not changed since the read that gave <paramref name="casId"/>.</summary>
    public static MemcachedCommand CompareAndSwap(string key, byte[] value, TimeSpan ttl, ulong casId) =>
        Store("cas", key, value, ttl, suffix: $" {casId}");

    /// <summary>Whether this command can get that response. If not, responses and commands are out of step.</summary>
    public bool Accepts(MemcachedResponse response)
    {
        if (response.Kind == Success)
        {
            return response.Key is null || response.Key == Key;
        }

        if (response.Kind == ResponseKind.NotStored)
        {
            return Success == ResponseKind.Stored;
        }

        return response.Kind is ResponseKind.Missing or ResponseKind.Error;
    }

    private static MemcachedCommand Line(string line, string key, ResponseKind success) =>
        new(Encoding.ASCII.GetBytes(line + "\r\n"), key, success);

    private static MemcachedCommand Store(string verb, string key, byte[] value, TimeSpan ttl, string suffix = "")
    {
        var header = Encoding.ASCII.GetBytes($"{verb} {key} 0 {TtlSeconds(ttl)} {value.Length}{suffix}\r\n");
        return new([.. header, .. value, .. "\r\n"u8], key, ResponseKind.Stored);
    }

    private static long TtlSeconds(TimeSpan ttl)
    {
        // memcached's clock moves in whole seconds, so without the extra second an entry could expire early.
        var seconds = (long)Math.Ceiling(ttl.TotalSeconds) + 1;
        return Math.Clamp(seconds, 1, MaxTtlSeconds);
    }
}
