namespace Lintel.Cli.Stat;

/// <summary>One pod's metrics at one moment.</summary>
/// <param name="Series">The values, keyed by the metric's name with its labels.</param>
internal sealed record PodSample(string Uid, string Namespace, string Workload, Dictionary<string, double> Series)
{
    /// <summary>The increase of each series since an earlier sample, or since zero if there is none.</summary>
    public PodSample Since(PodSample? earlier)
    {
        var increases = new Dictionary<string, double>();
        foreach (var (series, value) in Series)
        {
            var increase = value - (earlier?.Series.GetValueOrDefault(series) ?? 0);

            // A counter that has gone down was reset by a restart of the sidecar.
            increases[series] = increase >= 0 ? increase : value;
        }

        return this with
        {
            Series = increases,
        };
    }
}
