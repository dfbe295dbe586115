using System.Text;

namespace Lintel.Sidecar.Memcached;

/// <summary>One command that has exactly one reply. Its key is a digest in hex, so no client's text reaches the protocol.</summary>
internal readonly record struct MemcachedCommand(byte[] Bytes, string? Key, ResponseKind Success)
{
    // memcached takes a longer time for a date.
    private const long MaxTtlSeconds = 30 * 86400;

    public static MemcachedCommand Version { get; } = new("version\r\n"u8.ToArray(), null, ResponseKind.Version);

    public static MemcachedCommand Get(string key) => Line($"gets {key}", key, ResponseKind.Value);

    public static MemcachedCommand Increment(string key, long amount) =>
        Line($"incr {key} {amount}", key, ResponseKind.Number);

    public static MemcachedCommand Decrement(string key, long amount) =>
        Line($"decr {key} {amount}", key, ResponseKind.Number);

    public static MemcachedCommand Touch(string key, TimeSpan life) =>
        Line($"touch {key} {Seconds(life)}", key, ResponseKind.Touched);

    public static MemcachedCommand Set(string key, byte[] value, TimeSpan life) => Store("set", key, value, life, "");

    public static MemcachedCommand Add(string key, byte[] value, TimeSpan life) => Store("add", key, value, life, "");

    /// <summary>Stores only if nobody has changed the key since the reply that gave <paramref name="cas"/>.</summary>
    public static MemcachedCommand Swap(string key, byte[] value, TimeSpan life, ulong cas) =>
        Store("cas", key, value, life, $" {cas}");

    /// <summary>Whether a reply can be this command's. One that cannot means that replies and commands are out of step.</summary>
    public bool Fits(MemcachedResponse response) =>
        response.Kind == Success
            ? response.Key is null || response.Key == Key
            : response.Kind is ResponseKind.Missing or ResponseKind.Error
                || (response.Kind == ResponseKind.NotStored && Success == ResponseKind.Stored);

    private static MemcachedCommand Line(string line, string key, ResponseKind success) =>
        new(Encoding.ASCII.GetBytes(line + "\r\n"), key, success);

    private static MemcachedCommand Store(string verb, string key, byte[] value, TimeSpan life, string more) =>
        new(
            [
                .. Encoding.ASCII.GetBytes($"{verb} {key} 0 {Seconds(life)} {value.Length}{more}\r\n"),
                .. value,
                .. "\r\n"u8,
            ],
            key,
            ResponseKind.Stored
        );

    // memcached's clock moves in whole seconds, so an entry may end one early.
    private static long Seconds(TimeSpan life) =>
        Math.Clamp((long)Math.Ceiling(life.TotalSeconds) + 1, 1, MaxTtlSeconds);
}
