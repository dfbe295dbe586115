using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace Lintel.Sidecar.Memcached;

/// <summary>Consistent hashing, laid out as Swift's is, so that both choose the same server for a key.</summary>
internal sealed class HashRing
{
    private const int PointsPerServer = 50;
    private const int MaxTries = 3;
    private const int HashDigits = 32;

    // Sorted. The server that points[i] belongs to has the index owners[i].
    private readonly UInt128[] points;
    private readonly int[] owners;
    private readonly int tries;

    public HashRing(IReadOnlyList<string> servers)
    {
        points = new UInt128[servers.Count * PointsPerServer];
        owners = new int[points.Length];
        for (var i = 0; i < points.Length; i++)
        {
            var owner = i / PointsPerServer;
            owners[i] = owner;
            points[i] = Md5($"{servers[owner]}-{i % PointsPerServer}");
        }

        Array.Sort(points, owners);
        tries = Math.Min(MaxTries, servers.Count);
    }

    [SuppressMessage("Security", "CA5351", Justification = "It spreads keys as Swift does, and protects nothing.")]
    public static UInt128 Md5(string text) =>
        BinaryPrimitives.ReadUInt128BigEndian(MD5.HashData(Encoding.UTF8.GetBytes(text)));

    /// <summary>The indexes of the servers to try, best first.</summary>
    /// <param name="key">Ends in 32 hex digits, which are its position on the ring.</param>
    public IEnumerable<int> ServersFor(string key)
    {
        var hash = UInt128.Parse(key.AsSpan(^HashDigits), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
        var found = Array.BinarySearch(points, hash);
        var nextPoint = found >= 0 ? found + 1 : ~found;

        // Swift skips the point that follows the key, and starts at the one after it.
        var aroundTheRing = Enumerable.Range(nextPoint + 1, points.Length);
        return aroundTheRing.Select(point => owners[point % points.Length]).Distinct().Take(tries);
    }
}
