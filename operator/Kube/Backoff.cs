namespace Lintel.Operator.Kube;

internal static class Backoff
{
    /// <summary>100 ms after the first failure, doubling up to <paramref name="longest"/>.</summary>
    public static TimeSpan After(int failures, TimeSpan longest) =>
        TimeSpan.FromMilliseconds(Math.Min(100 * Math.Pow(2, failures - 1), longest.TotalMilliseconds));
}
