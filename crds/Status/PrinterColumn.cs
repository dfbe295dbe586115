namespace Lintel.Crds.Status;

/// <summary>A column of `kubectl get`.</summary>
public sealed record PrinterColumn(string Name, string Type, string JsonPath)
{
    internal static readonly PrinterColumn[] OfAuthConfig = With(new PrinterColumn("Keystone", "string", ".spec.keystone.authUrl"));
    internal static readonly PrinterColumn[] OfPolicy = With();
    internal static readonly PrinterColumn[] OfMirror = With();

    private static PrinterColumn[] With(params PrinterColumn[] own) =>
    [
        new("Ready", "string", ".status.conditions[?(@.type==\"Ready\")].status"),
        new("Reason", "string", ".status.conditions[?(@.type==\"Ready\")].reason"),
        .. own,
        new("Age", "date", ".metadata.creationTimestamp"),
    ];
}
