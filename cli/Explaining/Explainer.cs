using Lintel.Crds.Resources;
using Lintel.Crds.Values;
using Lintel.Sidecar;
using Lintel.Sidecar.Authentication;
using Lintel.Sidecar.Authorization;
using Lintel.Sidecar.Configuration;
using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Pipelines;
using Lintel.Sidecar.RateLimiting;
using Lintel.Sidecar.Requests;
using Lintel.Sidecar.Runtime;
using Lintel.Sidecar.Telemetry;
using Microsoft.Extensions.Logging;

namespace Lintel.Cli.Explaining;

/// <summary>Runs the sidecar's own steps on a request, one at a time, and says what each made of it.</summary>
internal sealed class Explainer(Selection selection, Exchange exchange) : ILogger, IAppClient
{
    private readonly List<Finding> findings = [];

    public static async Task<List<Finding>> ExplainAsync(Selection selection, TrialRequest request)
    {
        var explainer = new Explainer(selection, request.Begin());
        await using var builder = new PipelineBuilder(
            explainer,
            new SidecarContext(TimeProvider.System, explainer, new SidecarMetrics())
        );
        var outcome = await explainer.RunAsync(builder.Build(selection));
        var (status, message) = outcome is { } refusal ? Refusals.Describe(refusal, explainer.Detail) : default;
        return
        [
            .. explainer.findings,
            outcome is null
                ? new(Level.Ok, "result", "forwarded to the app, as long as its limits have turns left")
                : new(Level.Error, "result", $"{status} {SidecarMetrics.LabelOf(outcome.Value)}: {message}"),
        ];
    }

    private string? Detail => exchange.State.Detail;

    // What the sidecar would log, such as why Keystone failed, belongs in the explanation.
    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    ) => findings.Add(new(Level.Warning, "log", formatter(state, exception)));

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public Task<HttpResponseMessage?> HeadAsync(string rawPath, (string Name, string? Value)[] headers)
    {
        findings.Add(
            new(
                Level.Warning,
                "limit",
                "a limit by the container's size may apply too; only the pod can ask for that size"
            )
        );
        return Task.FromResult<HttpResponseMessage?>(null);
    }

    private static string Describe(Reservation reservation) =>
        reservation.Pace is not { } pace
            ? "blocks this caller"
            : $"{(double)pace.TicksPerSecond / Math.Max(pace.Step, 1):0.#####}/s, burst {(pace.Credit / Math.Max(pace.Step, 1)) + 1}, "
                + $"waiting up to {pace.ToTime(pace.MaxWait).TotalSeconds:0.###} s";

    private async Task<Outcome?> RunAsync(Pipeline pipeline)
    {
        pipeline.Prepare(exchange);
        if (MalformedRequest.Check(exchange) is { } malformed)
        {
            return malformed;
        }

        foreach (var step in pipeline.Steps)
        {
            var sent = exchange.Http.Request.Headers.Keys.ToList();
            var outcome = step is LimitStep limiting
                ? await ReserveAsync(limiting.Limits)
                : await step.RunAsync(exchange);
            var level = outcome is null ? Level.Ok : Level.Error;
            if (step is StripStep)
            {
                findings.Add(
                    new(
                        level,
                        "strip",
                        $"removed: {string.Join(", ", sent.Except(exchange.Http.Request.Headers.Keys).DefaultIfEmpty("nothing"))}"
                    )
                );
            }
            else if (step is AuthenticateStep)
            {
                findings.Add(
                    new(level, "authenticate", $"{selection.Auth!.Manifest}: {DescribeVerdict(selection.Auth.Spec)}")
                );
            }
            else if (step is AuthorizeStep authorizing && !exchange.State.IsPublic)
            {
                findings.AddRange(
                    (exchange.Target.Readings() ?? []).Select(path => DescribeRoute(authorizing.Rules, path.ToString()))
                );
            }

            if (outcome is not null)
            {
                return outcome;
            }
        }

        return null;
    }

    private string DescribeVerdict(KeystoneAuthConfigSpec spec) =>
        exchange.State.AuthFailure switch
        {
            _ when exchange.State.IsPublic => "a public route, so no token is needed",
            null => string.Join(
                ", ",
                exchange
                    .State.User!.Headers.Where(header =>
                        header.Key is "X-User-Name" or "X-Project-Id" or "X-Domain-Id" or "X-Roles"
                    )
                    .Select(header => $"{header.Key}: {AsText(header.Value)}")
            ),
            Outcome.NoToken => "there is no token, and no public route matches",
            Outcome.InvalidToken => "the token is not valid: it is expired, revoked or not this Keystone's",
            Outcome.InvalidServiceToken =>
                $"the service token is not valid, is the user's own, or lacks a role of: {string.Join(", ", spec.ServiceTokenRoles)}",
            Outcome.EndpointDenied when spec.EndpointEnforcement is { } wanted =>
                "the token is valid, but fails endpointEnforcement: "
                    + string.Join(
                        ' ',
                        new[]
                        {
                            wanted.Rule,
                            wanted.EndpointId,
                            wanted.ServiceType,
                            wanted.Interface?.Name,
                            wanted.Region,
                        }.OfType<string>()
                    ),
            Outcome.AccessRuleDenied =>
                $"the credential's access rules do not allow this call to serviceType {spec.ServiceType ?? "(not set)"}",
            _ => "Keystone gave no verdict",
        }
        + (
            exchange.State.AuthFailure is not null && spec.DelayAuthDecision
                ? "; delayAuthDecision leaves that to the app"
                : ""
        );

    private static string AsText(string header) =>
        System.Text.Encoding.UTF8.GetString(System.Text.Encoding.Latin1.GetBytes(header));

    private Finding DescribeRoute(RouteRules rules, string path)
    {
        var (route, allowed) = rules.Decide(
            exchange.Http.Request.Method,
            path,
            exchange.State.User,
            exchange.State.Service
        );
        var verdict = route is null
            ? "no route matches, so it is allowed"
            : $"route {route.Path} {(allowed ? "allows" : "refuses")} it, by the rule \"{route.Rule}\"";
        var level =
            allowed ? Level.Ok
            : selection.Auth!.Spec.Authorization.Mode == EnforcementMode.Shadow ? Level.Warning
            : Level.Error;
        return new(level, "authorize", $"read as {path.Replace($"{PathPattern.InnerSlash}", "%2F")}: {verdict}");
    }

    private async Task<Outcome?> ReserveAsync(LimitSet limits)
    {
        if (!await limits.ReserveAsync(exchange))
        {
            return Outcome.BadTarget;
        }

        findings.AddRange(
            exchange
                .Reservations.Select(reservation => new Finding(
                    reservation is { Pace: null, Limit.IsShadow: false } ? Level.Error : Level.Ok,
                    "limit",
                    $"{reservation.Limit.Name} of RateLimitPolicy {reservation.Limit.Policy}: {Describe(reservation)}"
                        + (reservation.Limit.IsShadow ? ", in Shadow mode" : "")
                ))
                .DefaultIfEmpty(new(Level.Ok, "limit", "none counts this request"))
        );
        var block = exchange
            .Reservations.Find(reservation => reservation is { Pace: null, Limit.IsShadow: false })
            .Limit;
        exchange.State.Detail = block?.Name;
        return block is null ? null
            : block.Swift is null ? Outcome.Blocked
            : Outcome.SwiftBlacklisted;
    }
}
