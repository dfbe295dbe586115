using Lintel.Crds.Resources;
using Lintel.Sidecar.Authentication;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Authorization;

/// <summary>Counts and logs what a check in Shadow mode would have refused.</summary>
internal sealed class ShadowReport(string check, Surroundings around)
{
    private readonly Prometheus.Counter.Child refusals = around.Metrics.ShadowRefusals.WithLabels(check);
    private readonly LogThrottle throttle = new(around.Clock);

    /// <returns>Null when the check is enforced.</returns>
    public static ShadowReport? For(EnforcementMode? mode, string check, Surroundings around) =>
        mode == EnforcementMode.Shadow ? new(check, around) : null;

    public bool Excuses(Exchange exchange, Identity? user)
    {
        refusals.Inc();
        if (throttle.Allows())
        {
            var path = exchange.Target.RawPath.ToString();
            around.Log.ShadowRefusal(check, exchange.Http.Request.Method, path, user?.UserId, user?.ProjectId);
        }

        return true;
    }
}
