using System.Net.Security;
using Lintel.Keystone.Http;

namespace Lintel.Keystone.Logins.Federation;

/// <summary>
/// One request with a Kerberos ticket. The system's GSSAPI library gets the ticket, as configured by the KRB5_*
/// environment variables.
/// </summary>
internal sealed class KerberosExchange(LoginOptions options)
{
    private const string Scheme = "Negotiate ";
    private static readonly TimeSpan KdcTimeout = TimeSpan.FromSeconds(30);

    private readonly string mutualAuth = ReadMutualAuth(options);

    /// <param name="send">Makes the request to <paramref name="keystone"/> with the headers that it is given.</param>
    public async Task<KeystoneReply> SendAsync(
        KeystoneConnection keystone,
        Func<(string, string)[], Task<KeystoneReply>> send,
        CancellationToken cancel
    )
    {
        var (context, ticket) = await GetTicketAsync(keystone, cancel);
        using (context)
        {
            var response = await send([("Authorization", Scheme + ticket)]);
            if (response.IsSuccess && !IsServerAccepted(context, response))
            {
                throw new KeystoneException(
                    KeystoneFailure.BadReply,
                    "Keystone did not prove its Kerberos identity; check its web server, or mutual_auth"
                );
            }

            return response;
        }
    }

    private static string ReadMutualAuth(LoginOptions options)
    {
        var mode = options.Optional("mutual_auth")?.ToLowerInvariant() ?? "optional";
        if (mode is not ("required" or "optional" or "disabled"))
        {
            throw new FormatException("mutual_auth must be required, optional or disabled");
        }

        return mode;
    }

    private async Task<(NegotiateAuthentication Context, string Ticket)> GetTicketAsync(
        KeystoneConnection keystone,
        CancellationToken cancel
    )
    {
        try
        {
            // The library blocks while it talks to the KDC.
            var request = Task.Run(() => GetTicket($"HTTP/{new Uri(keystone.V3).IdnHost}"), cancel);
            return await request.WaitAsync(KdcTimeout, keystone.Clock, cancel);
        }
        catch (TimeoutException)
        {
            throw new KeystoneException(
                KeystoneFailure.Unreachable,
                $"the KDC did not answer within {KdcTimeout.TotalSeconds} s"
            );
        }
    }

    private (NegotiateAuthentication Context, string Ticket) GetTicket(string service)
    {
        // Kerberos is named explicitly, because the Negotiate package could fall back to NTLM.
        var context = new NegotiateAuthentication(
            new NegotiateAuthenticationClientOptions
            {
                Package = "Kerberos",
                TargetName = service,
                RequireMutualAuthentication = mutualAuth != "disabled",
            }
        );
        var ticket = context.GetOutgoingBlob((string?)null, out var status);
        var succeeded =
            status is NegotiateAuthenticationStatusCode.Completed or NegotiateAuthenticationStatusCode.ContinueNeeded;
        if (succeeded && ticket is not null)
        {
            return (context, ticket);
        }

        context.Dispose();
        // A KDC that is down has the same status as a wrong key.
        throw new KeystoneException(
            KeystoneFailure.CredentialsRefused,
            $"Kerberos gives no ticket for {service} ({status}): "
                + "check the keytab, krb5.conf, that the KDC is up, and libgssapi_krb5"
        );
    }

    /// <summary>Whether the server has authenticated itself as far as mutual_auth requires.</summary>
    private bool IsServerAccepted(NegotiateAuthentication context, KeystoneReply response)
    {
        if (mutualAuth == "disabled")
        {
            return true;
        }

        var header = response.Header("WWW-Authenticate");
        if (header is null || !header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase))
        {
            return mutualAuth == "optional";
        }

        var serverToken = new byte[header.Length];
        if (!Convert.TryFromBase64String(header[Scheme.Length..], serverToken, out var length) || length == 0)
        {
            return false;
        }

        context.GetOutgoingBlob(serverToken.AsSpan(0, length), out var status);
        return status == NegotiateAuthenticationStatusCode.Completed;
    }
}
