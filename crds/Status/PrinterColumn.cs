namespace Lintel.Crds.Status;

/// <summary>A column of `kubectl get`.</summary>
public sealed record PrinterColumn(string Name, string Type, string JsonPath)
{
    internal static readonly PrinterColumn[] OfAuthConfig = WithCommonColumns(
        OfCondition("Reachable", "KeystoneReachable"),
        OfCondition("Credentials", "CredentialsAccepted"),
        new("Keystone", "string", ".spec.keystone.authUrl")
    );

    internal static readonly PrinterColumn[] OfPolicy = WithCommonColumns(
        new PrinterColumn("Pods", "integer", ".status.selectedPods")
    );
    internal static readonly PrinterColumn[] OfMirror = WithCommonColumns(
        new("Config", "string", ".spec.authConfigRef.name"),
        new("Region", "string", ".spec.region"),
        new("Endpoints", "integer", ".status.endpointCount"),
        new("Stale", "boolean", ".status.stale")
    );

    private static PrinterColumn OfCondition(string name, string type, string field = "status") =>
        new(name, "string", $".status.conditions[?(@.type==\"{type}\")].{field}");

    private static PrinterColumn[] WithCommonColumns(params PrinterColumn[] own) =>
        [
            OfCondition("Ready", "Ready"),
            OfCondition("Reason", "Ready", "reason"),
            .. own,
            new("Age", "date", ".metadata.creationTimestamp"),
        ];
}
