using System.Text.Json;
using Lintel.Keystone;

namespace Lintel.Sidecar.Configuration;

/// <summary>A probe or a hook that the pod declared for the app's port, and that the sidecar replays for the kubelet.</summary>
/// <param name="Action">httpGet, tcpSocket or grpc.</param>
/// <param name="Timeout">Null for a hook, which may take as long as the kubelet waits.</param>
internal sealed record AppCheck(string Route, string Action, TimeSpan? Timeout)
{
    public string Scheme { get; init; } = "http";

    public string Path { get; init; } = "/";

    public (string Name, string Value)[] Headers { get; init; } = [];

    public string GrpcService { get; init; } = "";

    /// <param name="text">ROUTE=HANDLER, with the handler as Kubernetes' JSON.</param>
    public static AppCheck Parse(string text)
    {
        try
        {
            if (text.Split('=', 2) is not [['/', ..] route, var json])
            {
                throw new FormatException();
            }

            var handler = JsonElement.Parse(json);
            var action = ((string[])["httpGet", "tcpSocket", "grpc"]).First(name => handler.Field(name) is not null);
            var target = handler.GetProperty(action);
            return new(
                route,
                action,
                handler.Field("timeoutSeconds") is { } seconds ? TimeSpan.FromSeconds(seconds.GetInt32()) : null
            )
            {
                Scheme = target.Text("scheme") == "HTTPS" ? "https" : "http",
                Path = target.Text("path") is ['/', ..] rooted ? rooted : $"/{target.Text("path")}",
                Headers = target.List("httpHeaders", header =>
                    (header.RequiredText("name"), header.Text("value") ?? "")
                ),
                GrpcService = target.Text("service") ?? "",
            };
        }
        catch (Exception e) when (JsonFields.IsMalformed(e))
        {
            throw new FormatException(
                "write /ROUTE=HANDLER, where HANDLER is a probe's JSON with httpGet, tcpSocket or grpc"
            );
        }
    }
}
