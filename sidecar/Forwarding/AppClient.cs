using System.Net;

namespace Lintel.Sidecar.Forwarding;

/// <summary>Sends the sidecar's own requests to the app.</summary>
internal interface IAppClient
{
    /// <param name="headers">Headers with a null value are not sent.</param>
    /// <returns>Null when the app sent no valid response before the timeout.</returns>
    Task<HttpResponseMessage?> HeadAsync(string rawPath, (string Name, string? Value)[] headers);
}

/// <summary>Uses the same forwarding code as clients' requests, so the same rules apply.</summary>
/// <param name="authorization">The Authorization header that the app requires, if any.</param>
internal sealed class AppClient(Upstream app, string? authorization) : IAppClient
{
    private static readonly TimeSpan RequestTimeout = TimeSpan.FromSeconds(10);

    public async Task<HttpResponseMessage?> HeadAsync(string rawPath, (string Name, string? Value)[] headers)
    {
        using var deadline = new CancellationTokenSource(RequestTimeout, app.Clock);
        var http = new DefaultHttpContext { Request = { Method = HttpMethods.Head }, RequestAborted = deadline.Token };
        http.Request.Headers.Authorization = authorization;
        foreach (var (name, value) in headers)
        {
            http.Request.Headers[name] = value;
        }

        await using var call = new UpstreamCall(app, http, new NoRewrite(rawPath));
        try
        {
            var status = await call.SendAsync();
            var response = new HttpResponseMessage((HttpStatusCode)status);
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

    private sealed record NoRewrite(string Target) : IHopRewrite
    {
        public string? Host => null;

        public bool WithholdsHeader(string name) => false;

        public bool WithholdsTrailer(string name) => false;

        public void AddHeaders(SendBuffer head) { }
    }
}
