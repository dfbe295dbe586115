using System.Net;

namespace Lintel.Operator.Kube;

/// <summary>The API server refused a call.</summary>
internal sealed class KubeApiException(HttpStatusCode status, string message) : Exception(message)
{
    public HttpStatusCode Status => status;
}
