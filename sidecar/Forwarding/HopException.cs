using System.Net.Sockets;

namespace Lintel.Sidecar.Forwarding;

/// <summary>The ways in which forwarding a request fails.</summary>
internal enum HopFailure
{
    /// <summary>No connection could be made, so nothing was sent.</summary>
    Unreachable,

    /// <summary>The upstream closed early, or sent something that is not HTTP.</summary>
    BadResponse,

    /// <summary>Connecting took too long, or the connection was inactive for too long.</summary>
    Timeout,

    /// <summary>The client disconnected.</summary>
    ClientGone,

    /// <summary>The client's chunks or trailers are malformed.</summary>
    BadRequestBody,
}

/// <param name="cause">It is logged, so it must not quote anything that either side sent.</param>
internal sealed class HopException(HopFailure failure, string cause) : Exception(cause)
{
    public HopFailure Failure => failure;

    public static HopException BadResponse(string cause) => new(HopFailure.BadResponse, cause);

    public static HopException ClientGone() => new(HopFailure.ClientGone, "the client hung up");

    /// <summary>Whether an exception from a read or a write means that the connection has ended.</summary>
    public static bool IsDisconnection(Exception exception) =>
        exception is IOException or SocketException or ObjectDisposedException or OperationCanceledException;
}
