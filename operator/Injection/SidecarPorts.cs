namespace Lintel.Operator.Injection;

internal static class SidecarPorts
{
    public const int Inbound = 14080;
    public const int Admin = 14081;
    public const int Egress = 14082;

    public static bool IsReserved(int port) => port is >= Inbound and <= Egress;
}
