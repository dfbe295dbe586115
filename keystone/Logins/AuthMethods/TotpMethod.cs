using System.Text.Json.Nodes;
using OtpNet;

namespace Lintel.Keystone.Logins.AuthMethods;

/// <summary>
/// A time-based one-time password. keystoneauth takes only a passcode, which soon expires. Lintel also takes the seed,
/// as totp_secret, so that the login can be renewed.
/// </summary>
internal sealed class TotpMethod : IAuthMethod
{
    private readonly JsonObject user;
    private readonly string? passcode;
    private readonly Totp? seed;

    public TotpMethod(LoginOptions options)
    {
        user = V3Names.User(options);
        passcode = options.Optional("passcode");
        if (options.Optional("totp_secret") is not { } secret)
        {
            if (passcode is null)
            {
                throw LoginOptions.Missing("totp_secret (or passcode)");
            }

            return;
        }

        try
        {
            seed = new Totp(Base32Encoding.ToBytes(secret.Replace(" ", "")));
        }
        catch (ArgumentException)
        {
            throw new FormatException("totp_secret must be base32, as in the user's totp credential");
        }
    }

    public string Name => "totp";

    public LoginTraits Traits => seed is null ? LoginTraits.SingleUse : LoginTraits.None;

    public JsonObject Body(DateTimeOffset now) =>
        V3Names.UserWith(user, "passcode", seed?.ComputeTotp(now.UtcDateTime) ?? passcode!);
}
