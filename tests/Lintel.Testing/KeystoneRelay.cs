using System.Collections.Concurrent;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Lintel.Testing;

/// <summary>Stands between one test and the real Keystone, to count that test's calls and to bring on faults.</summary>
public sealed class KeystoneRelay : IAsyncDisposable
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });
    private readonly ConcurrentQueue<string> calls = new();
    private WebServer server = null!;
    private Func<int?, Task<WebServer>> start = null!;

    /// <summary>Runs before each call. It returns true when it has answered in Keystone's place.</summary>
    public Func<HttpContext, Task<bool>>? Fault { get; set; }

    /// <summary>Changes the headers of Keystone's responses, as a proxy might.</summary>
    public Action<IHeaderDictionary>? Rewrite { get; set; }

    public int Port => server.Port;

    public string AuthUrl => $"{server.Url}/v3";

    public int Logins => Count("POST /v3/auth/tokens");

    public int RevocationReads => Count("GET /v3/OS-REVOKE/events");

    public int Validations => Count("GET /v3/auth/tokens");

    public static async Task<KeystoneRelay> StartAsync(LabKeystone keystone, Action<ListenOptions>? listen = null)
    {
        var relay = new KeystoneRelay();
        relay.start = port =>
            WebServer.StartAsync(http => relay.RelayAsync(http, (string)keystone.Seed["url"]!), listen, port);
        relay.server = await relay.start(null);
        return relay;
    }

    /// <summary>Closes the port and every connection, as a Keystone that stops does.</summary>
    public ValueTask StopAsync() => server.DisposeAsync();

    public async Task RestartAsync() => server = await start(Port);

    public int Count(string methodAndPath) => calls.Count(call => call == methodAndPath);

    public void Answer(int status, string body = "") =>
        Fault = async http =>
        {
            http.Response.StatusCode = status;
            await http.Response.WriteAsync(body);
            return true;
        };

    /// <summary>An error body in Keystone's own shape.</summary>
    public static string Error(int status, string message) =>
        JsonSerializer.Serialize(
            new
            {
                error = new
                {
                    code = status,
                    title = "Refused",
                    message,
                },
            }
        );

    public void Hang() =>
        Fault = async http =>
        {
            await Task.Delay(Timeout.Infinite, http.RequestAborted)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return true;
        };

    public ValueTask DisposeAsync() => server.DisposeAsync();

    private async Task RelayAsync(HttpContext http, string keystone)
    {
        calls.Enqueue($"{http.Request.Method} {http.Request.Path}");
        if (Fault is { } fault && await fault(http))
        {
            return;
        }

        using var request = new HttpRequestMessage(
            new(http.Request.Method),
            keystone + http.Request.Path + http.Request.QueryString
        );
        if (http.Request.ContentLength > 0)
        {
            request.Content = new StreamContent(http.Request.Body);
        }

        foreach (var (name, value) in http.Request.Headers)
        {
            if (!request.Headers.TryAddWithoutValidation(name, value.ToString()))
            {
                request.Content?.Headers.TryAddWithoutValidation(name, value.ToString());
            }
        }

        using var response = await Http.SendAsync(request);
        http.Response.StatusCode = (int)response.StatusCode;
        var headers = response.Headers.NonValidated.Concat(response.Content.Headers.NonValidated);
        foreach (var (name, values) in headers.Where(header => header.Key != "Connection"))
        {
            http.Response.Headers[name] = values.ToString();
        }

        Rewrite?.Invoke(http.Response.Headers);
        await response.Content.CopyToAsync(http.Response.Body);
    }
}
