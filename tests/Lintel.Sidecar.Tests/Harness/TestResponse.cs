using System.Text;
using System.Text.Json;

namespace Lintel.Sidecar.Tests.Harness;

internal sealed record TestResponse(int Status, Dictionary<string, string> Headers, string Body)
{
    private static readonly UriCreationOptions Verbatim = new() { DangerousDisablePathAndQueryCanonicalization = true };

    private static readonly HttpClient Http = new(
        new SocketsHttpHandler
        {
            UseProxy = false,
            UseCookies = false,
            AllowAutoRedirect = false,
            RequestHeaderEncodingSelector = (_, _) => Encoding.UTF8,
            ResponseHeaderEncodingSelector = (_, _) => Encoding.UTF8,
        }
    );

    /// <summary>What <see cref="EchoApp"/> saw. The test fails if the request did not reach it.</summary>
    public Seen Seen
    {
        get
        {
            Assert.True(Status == 200, $"Expected the app's response, got {Status}: {Body}");
            var seen = JsonSerializer.Deserialize<Seen>(Body, JsonSerializerOptions.Web)!;
            return seen with
            {
                Headers = seen.Headers.ToDictionary(
                    header => header.Key,
                    header => Encoding.UTF8.GetString(Encoding.Latin1.GetBytes(header.Value)),
                    StringComparer.OrdinalIgnoreCase
                ),
            };
        }
    }

    /// <summary>For requests in a loop, where a failure must say which one it was.</summary>
    public void AssertStatus(int expected, string request) =>
        Assert.True(Status == expected, $"Expected {expected} for {request}, got {Status}: {Body}");

    /// <param name="request">A target, or a method and a target.</param>
    /// <param name="headers">Lines of "Name: value".</param>
    public static async Task<TestResponse> FromAsync(
        string origin,
        string request,
        IEnumerable<string> headers,
        HttpContent? body = null,
        CancellationToken cancel = default
    )
    {
        var words = request.Split(' ');
        var hasMethod = words.Length == 2;
        var method = hasMethod ? words[0] : "GET";
        var target = hasMethod ? words[1] : request;
        using var message = new HttpRequestMessage(new HttpMethod(method), new Uri(origin + target, Verbatim))
        {
            Content = body,
        };
        foreach (var header in headers.Select(line => line.Split(':', 2)))
        {
            Assert.True(message.Headers.TryAddWithoutValidation(header[0], header[1].TrimStart()));
        }

        using var response = await Http.SendAsync(message, cancel);
        return new TestResponse(
            (int)response.StatusCode,
            response
                .Headers.NonValidated.Concat(response.Content.Headers.NonValidated)
                .ToDictionary(
                    header => header.Key,
                    header => header.Value.ToString(),
                    StringComparer.OrdinalIgnoreCase
                ),
            await response.Content.ReadAsStringAsync(cancel)
        );
    }
}
