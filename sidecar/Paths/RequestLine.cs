namespace Lintel.Sidecar.Paths;

/// <summary>What routes and access rules match a request by.</summary>
internal readonly record struct RequestLine(string Method, RequestTarget Target);
