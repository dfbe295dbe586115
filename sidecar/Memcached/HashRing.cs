using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace Lintel.Sidecar.Memcached;

/// <summary>Consistent hashing, laid out as Swift's so that both choose the same server for a key.</summary>
internal sealed class HashRing
{
    private const int PointsPerServer = 50;
    private const int MaxTries = 3;

    private readonly UInt128[] points;
    private readonly int[] owners;
    private readonly int tries;

    public HashRing(IReadOnlyList<string> servers)
    {
        owners = [.. Enumerable.Range(0, servers.Count * PointsPerServer).Select(point => point / PointsPerServer)];
        points = [.. owners.Select((owner, point) => Md5($"{servers[owner]}-{point % PointsPerServer}"))];
        Array.Sort(points, owners);
        tries = Math.Min(MaxTries, servers.Count);
    }

    [SuppressMessage("Security", "CA5351", Justification = "It spreads keys as Swift does, and protects nothing.")]
    public static UInt128 Md5(string text) =>
        BinaryPrimitives.ReadUInt128BigEndian(MD5.HashData(Encoding.UTF8.GetBytes(text)));

    /// <summary>The positions of the servers to try, best first.</summary>
    /// <param name="key">Ends in 32 hex digits, which are its place on the ring.</param>
    public IEnumerable<int> ServersFor(string key)
    {
        var place = UInt128.Parse(key.AsSpan(^32), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
        var after = Array.BinarySearch(points, place) is >= 0 and var exact
            ? exact + 1
            : ~Array.BinarySearch(points, place);
        // Swift starts one point further than the next.
        return Enumerable
            .Range(after + 1, points.Length)
            .Select(point => owners[point % points.Length])
            .Distinct()
            .Take(tries);
    }
}
