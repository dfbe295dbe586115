using Lintel.Keystone.Http;

namespace Lintel.Keystone.Logins.Federation;

/// <summary>
/// Logs in with an OpenID Connect access token, given directly or in a file. The file is read at each login, because
/// the kubelet rotates it.
/// </summary>
internal sealed class AccessTokenLogin : FederatedLogin
{
    private const int MaxTokenBytes = 32 << 10;

    private readonly string? token;
    private readonly string? file;

    public AccessTokenLogin(LoginOptions options)
        : base(options)
    {
        token = options.Optional("access_token");
        file = options.Optional("access_token_file");
        if ((token is null) == (file is null))
        {
            throw new FormatException("set exactly one of access_token and access_token_file");
        }
    }

    public override LoginTraits Traits => file is null ? LoginTraits.None : LoginTraits.Ambient;

    public static Task<KeystoneReply> SendAccessTokenAsync(
        KeystoneConnection keystone,
        string url,
        string accessToken,
        CancellationToken cancel
    ) => keystone.SendAsync(HttpMethod.Post, url, [("Authorization", $"Bearer {accessToken}")], null, cancel);

    protected override async Task<KeystoneReply> AuthenticateAsync(
        KeystoneConnection keystone,
        string url,
        CancellationToken cancel
    )
    {
        var accessToken = token ?? await ReadFileAsync(cancel);
        return await SendAccessTokenAsync(keystone, url, accessToken, cancel);
    }

    private async Task<string> ReadFileAsync(CancellationToken cancel)
    {
        try
        {
            using var reader = File.OpenText(file!);
            var buffer = new char[MaxTokenBytes + 1];
            var length = await reader.ReadBlockAsync(buffer, cancel);
            var accessToken = new string(buffer, 0, length).Trim();
            if (length > MaxTokenBytes || accessToken == "")
            {
                throw new KeystoneException(
                    KeystoneFailure.Unreachable,
                    $"access_token_file must hold one token of at most {MaxTokenBytes >> 10} KiB"
                );
            }

            return accessToken;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new KeystoneException(
                KeystoneFailure.Unreachable,
                "access_token_file cannot be read; in a pod, name its volume in lintel.dev/mounts"
            );
        }
    }
}
