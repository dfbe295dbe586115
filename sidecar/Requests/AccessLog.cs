using Lintel.Sidecar.Telemetry;

namespace Lintel.Sidecar.Requests;

/// <summary>One line for each request, under an id that the app and the client get too.</summary>
internal sealed partial class AccessLog(ILoggerFactory logs, TimeProvider clock)
{
    public const string Header = "X-Request-Id";

    private const int MaxIdLength = 128;

    private readonly ILogger log = logs.CreateLogger(JsonLogFormatter.AccessCategory);

    /// <summary>Keeps the id that an ingress has given the request, if it is a plain one.</summary>
    public static void Begin(Exchange exchange)
    {
        var headers = exchange.Http.Request.Headers;
        var id = headers[Header] is [{ } sent] && IsPlainId(sent) ? sent : $"req-{Guid.NewGuid()}";
        exchange.State.RequestId = id;
        headers[Header] = id;
    }

    public void End(Exchange exchange, Outcome outcome, long began)
    {
        var user = exchange.State.User;
        var path = exchange.Target.RawPath.ToString();
        var label = SidecarMetrics.LabelOf(outcome);
        var seconds = Math.Round(clock.GetElapsedTime(began).TotalSeconds, 6);
        Access(
            exchange.Http.Request.Method,
            path,
            exchange.Http.Response.StatusCode,
            label,
            seconds,
            exchange.PeerText,
            exchange.State.RequestId,
            user?.UserId,
            user?.ProjectId,
            user?.AuditId
        );
    }

    private static bool IsPlainId(string id) =>
        id.Length is > 0 and <= MaxIdLength
        && id.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_' or '.');

    [LoggerMessage(
        LogLevel.Information,
        "{Method} {Path} {Status} {Outcome} {Seconds} {Client} {RequestId} {User} {Project} {AuditId}"
    )]
    private partial void Access(
        string method,
        string path,
        int status,
        string outcome,
        double seconds,
        string client,
        string? requestId,
        string? user,
        string? project,
        string? auditId
    );
}
