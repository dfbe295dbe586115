using System.Net;

namespace Lintel.Sidecar.Forwarding;

/// <summary>The sidecar's own questions to the app.</summary>
internal interface IAppClient
{
    /// <param name="headers">Those with no value are left out.</param>
    /// <returns>Null when the app gave no reply in time.</returns>
    Task<HttpResponseMessage?> HeadAsync(string rawPath, (string Name, string? Value)[] headers);
}

/// <summary>Asks over the same hop as clients do, and so under the same rules.</summary>
internal sealed class AppClient(Upstream app, string? login) : IAppClient
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    public async Task<HttpResponseMessage?> HeadAsync(string rawPath, (string Name, string? Value)[] headers)
    {
        using var deadline = new CancellationTokenSource(Patience, app.Clock);
        var http = new DefaultHttpContext { Request = { Method = HttpMethods.Head }, RequestAborted = deadline.Token };
        http.Request.Headers.Authorization = login;
        foreach (var (name, value) in headers)
        {
            http.Request.Headers[name] = value;
        }

        await using var call = new UpstreamCall(app, http, new Unchanged(rawPath));
        try
        {
            var response = new HttpResponseMessage((HttpStatusCode)await call.SendAsync());
            call.CopyHead();
            foreach (var (name, values) in http.Response.Headers)
            {
                response.Headers.TryAddWithoutValidation(name, values.AsEnumerable());
            }

            return response;
        }
        catch (HopException)
        {
            return null;
        }
    }

    private sealed record Unchanged(string Target) : IHopRewrite
    {
        public string? Host => null;

        public bool WithholdsHeader(string name) => false;

        public bool WithholdsTrailer(string name) => false;

        public void AddHeaders(SendBuffer head) { }
    }
}
