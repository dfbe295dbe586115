using System.Text.Json.Nodes;
using OtpNet;

namespace Lintel.Keystone.Logins.Proofs;

/// <summary>keystoneauth takes only a passcode, which soon ends. With the seed, totp_secret, the login can be renewed.</summary>
internal sealed class TotpProof : IProof
{
    private readonly JsonObject user;
    private readonly string? passcode;
    private readonly Totp? seed;

    public TotpProof(LoginOptions options)
    {
        (user, passcode) = (V3Names.User(options), options.Optional("passcode"));
        if (options.Optional("totp_secret") is not { } secret)
        {
            passcode = passcode ?? throw LoginOptions.Missing("totp_secret (or passcode)");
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

    public string Method => "totp";

    public LoginTraits Traits => seed is null ? LoginTraits.SingleUse : LoginTraits.None;

    public JsonObject Body(DateTimeOffset now) =>
        V3Names.UserWith(user, "passcode", seed?.ComputeTotp(now.UtcDateTime) ?? passcode!);
}
