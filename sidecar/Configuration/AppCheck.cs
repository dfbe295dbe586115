using System.Text.Json;
using Lintel.Keystone;

namespace Lintel.Sidecar.Configuration;

/// <summary>
/// A probe or a hook that the pod declared for the app's port, and that the sidecar replays for the kubelet.
/// </summary>
/// <param name="Action">httpGet, tcpSocket or grpc.</param>
/// <param name="Timeout">Null for a hook, which may take as long as the kubelet waits.</param>
internal sealed record AppCheck(string Route, string Action, TimeSpan? Timeout)
{
    private const string Usage =
        "write /ROUTE=HANDLER, where HANDLER is a probe's JSON with httpGet, tcpSocket or grpc";

    private static readonly string[] Actions = ["httpGet", "tcpSocket", "grpc"];

    public string Scheme { get; init; } = "http";

    public string Path { get; init; } = "/";

    public (string Name, string Value)[] Headers { get; init; } = [];

    public string GrpcService { get; init; } = "";

    /// <param name="text">ROUTE=HANDLER, with the handler as Kubernetes' JSON.</param>
    public static AppCheck Parse(string text)
    {
        if (text.Split('=', 2) is not [['/', ..] route, var json])
        {
            throw new FormatException(Usage);
        }

        try
        {
            return FromHandler(route, JsonElement.Parse(json));
        }
        catch (Exception e) when (JsonFields.IsMalformed(e))
        {
            throw new FormatException(Usage);
        }
    }

    private static AppCheck FromHandler(string route, JsonElement handler)
    {
        var action = Actions.First(name => handler.Field(name) is not null);
        var target = handler.GetProperty(action);
        var path = target.Text("path") ?? "";
        TimeSpan? timeout = handler.Field("timeoutSeconds") is { } seconds
            ? TimeSpan.FromSeconds(seconds.GetInt32())
            : null;
        return new(route, action, timeout)
        {
            Scheme = target.Text("scheme") == "HTTPS" ? "https" : "http",
            Path = path.StartsWith('/') ? path : $"/{path}",
            Headers = target.List("httpHeaders", ReadHeader),
            GrpcService = target.Text("service") ?? "",
        };
    }

    private static (string Name, string Value) ReadHeader(JsonElement header) =>
        (header.RequiredText("name"), header.Text("value") ?? "");
}
