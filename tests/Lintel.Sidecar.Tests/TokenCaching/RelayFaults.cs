using Microsoft.AspNetCore.Http;

namespace Lintel.Sidecar.Tests.TokenCaching;

/// <summary>Faults that hit some of the calls to Keystone, and let the others through.</summary>
internal static class RelayFaults
{
    public static void FailRevocationReads(this KeystoneRelay relay, int status) =>
        relay.FailWhen(request => request.Path == "/v3/OS-REVOKE/events", status);

    public static void FailWhen(this KeystoneRelay relay, Func<HttpRequest, bool> matches, int status) =>
        relay.Fault = http =>
        {
            if (!matches(http.Request))
            {
                return Task.FromResult(false);
            }

            http.Response.StatusCode = status;
            return Task.FromResult(true);
        };
}
