namespace Lintel.Operator.Kube;

internal static class Backoff
{
    private const int InitialMilliseconds = 100;

    /// <summary>100 ms after the first failure, doubling with each further one up to <paramref name="max"/>.</summary>
    public static TimeSpan After(int failures, TimeSpan max)
    {
        var milliseconds = InitialMilliseconds * Math.Pow(2, failures - 1);
        return TimeSpan.FromMilliseconds(Math.Min(milliseconds, max.TotalMilliseconds));
    }
}
