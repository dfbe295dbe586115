using System.Text.Json.Nodes;
using Lintel.Operator.Kube;
using Prometheus;

namespace Lintel.Operator.Webhooks;

/// <summary>Unwraps an AdmissionReview for a webhook, and wraps the webhook's response in one.</summary>
internal static class Admission
{
    public static JsonObject Allowed() => new() { ["allowed"] = true };

    public static JsonObject Denied(string message) =>
        new()
        {
            ["allowed"] = false,
            ["status"] = new JsonObject { ["code"] = StatusCodes.Status403Forbidden, ["message"] = message },
        };

    /// <param name="decide">Takes the review's request, which has an object, and gives its response.</param>
    public static void MapReview(
        this WebApplication app,
        string path,
        Func<JsonObject, CancellationToken, Task<JsonObject>> decide
    ) => app.MapPost(path, (JsonObject review, HttpContext http) => HandleAsync(review, http, path, decide));

    private static async Task<IResult> HandleAsync(
        JsonObject review,
        HttpContext http,
        string path,
        Func<JsonObject, CancellationToken, Task<JsonObject>> decide
    )
    {
        // The admin port has the same routes, but no TLS.
        if (!http.Request.IsHttps)
        {
            return Results.NotFound();
        }

        if (review["request"] is not JsonObject request || request["object"] is not JsonObject)
        {
            return Results.Text(
                "The body must be an AdmissionReview of an object.",
                statusCode: StatusCodes.Status400BadRequest
            );
        }

        using var timer = OperatorMetrics.Admissions.WithLabels(path).NewTimer();
        var response = await decide(request, http.RequestAborted);
        response["uid"] = request.Text("uid");
        return Results.Json(
            new
            {
                apiVersion = "admission.k8s.io/v1",
                kind = "AdmissionReview",
                response,
            }
        );
    }
}
