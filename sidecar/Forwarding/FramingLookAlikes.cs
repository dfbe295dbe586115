namespace Lintel.Sidecar.Forwarding;

/// <summary>Header names that a lax app reads as framing or as the path, and Kestrel does not.</summary>
internal static class FramingLookAlikes
{
    private static readonly string[] Framing = ["Transfer-Encoding", "Content-Length", "Connection", "Expect", "Host", "Upgrade"];
    private static readonly string[] Never = ["KeepAlive", "SecWebSocketKey1", "ScriptName", "PathInfo"];

    public static bool Contains(string name)
    {
        var letters = string.Concat(name.Where(char.IsAsciiLetterOrDigit));
        return !Framing.Contains(name, StringComparer.OrdinalIgnoreCase)
            && Framing.Select(known => known.Replace("-", "")).Concat(Never).Contains(letters, StringComparer.OrdinalIgnoreCase);
    }
}
