using System.Net.Security;
using Lintel.Keystone.Http;

namespace Lintel.Keystone.Logins.Federation;

/// <summary>One request with a Kerberos ticket. The system's GSSAPI library gets the ticket, as its KRB5_ variables direct.</summary>
internal sealed class KerberosExchange(LoginOptions options)
{
    private const string Scheme = "Negotiate ";
    private static readonly TimeSpan KdcTimeout = TimeSpan.FromSeconds(30);

    private readonly string mutual = (options.Optional("mutual_auth")?.ToLowerInvariant() ?? "optional")
        is ("required" or "optional" or "disabled")
            and var mode
        ? mode
        : throw new FormatException("mutual_auth must be required, optional or disabled");

    /// <param name="send">Makes the request to <paramref name="keystone"/> with the headers that it is given.</param>
    public async Task<KeystoneReply> SendAsync(
        KeystoneConnection keystone,
        Func<(string, string)[], Task<KeystoneReply>> send,
        CancellationToken cancel
    )
    {
        var (context, ticket) = await TicketAsync(keystone, cancel);
        using (context)
        {
            var reply = await send([("Authorization", Scheme + ticket)]);
            return !reply.IsSuccess || IsServerAccepted(context, reply)
                ? reply
                : throw new KeystoneException(
                    KeystoneFailure.BadReply,
                    "Keystone did not prove its Kerberos identity; check its web server, or mutual_auth"
                );
        }
    }

    private async Task<(NegotiateAuthentication, string)> TicketAsync(
        KeystoneConnection keystone,
        CancellationToken cancel
    )
    {
        try
        {
            // The library blocks while it talks to the KDC.
            return await Task.Run(() => Ticket($"HTTP/{new Uri(keystone.V3).IdnHost}"), cancel)
                .WaitAsync(KdcTimeout, keystone.Clock, cancel);
        }
        catch (TimeoutException)
        {
            throw new KeystoneException(
                KeystoneFailure.Unreachable,
                $"the KDC did not answer within {KdcTimeout.TotalSeconds} s"
            );
        }
    }

    private (NegotiateAuthentication, string) Ticket(string service)
    {
        // The package Negotiate could fall back to NTLM.
        var context = new NegotiateAuthentication(
            new NegotiateAuthenticationClientOptions
            {
                Package = "Kerberos",
                TargetName = service,
                RequireMutualAuthentication = mutual != "disabled",
            }
        );
        var ticket = context.GetOutgoingBlob((string?)null, out var status);
        if (
            ticket is not null
            && status is NegotiateAuthenticationStatusCode.Completed or NegotiateAuthenticationStatusCode.ContinueNeeded
        )
        {
            return (context, ticket);
        }

        context.Dispose();
        // A KDC that is down has the same status as a wrong key.
        throw new KeystoneException(
            KeystoneFailure.CredentialsRefused,
            $"Kerberos gives no ticket for {service} ({status}): check the keytab, krb5.conf, that the KDC is up, and libgssapi_krb5"
        );
    }

    private bool IsServerAccepted(NegotiateAuthentication context, KeystoneReply reply)
    {
        if (mutual == "disabled")
        {
            return true;
        }

        if (
            reply.Header("WWW-Authenticate") is not { } header
            || !header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
        )
        {
            return mutual == "optional";
        }

        var proof = new byte[header.Length];
        if (!Convert.TryFromBase64String(header[Scheme.Length..], proof, out var length) || length == 0)
        {
            return false;
        }

        context.GetOutgoingBlob(proof.AsSpan(0, length), out var status);
        return status == NegotiateAuthenticationStatusCode.Completed;
    }
}
