using System.Net;

namespace Lintel.Operator.Kube;

/// <summary>The API server refused a call.</summary>
internal sealed class KubeApiException(HttpStatusCode status, string message) : Exception(message)
{
    public HttpStatusCode Status => status;

    /// <summary>
    /// Whether the object changed or was deleted after it was read, so that a retry may well succeed.
    /// </summary>
    public bool IsStaleRead => status is HttpStatusCode.Conflict or HttpStatusCode.NotFound;
}
