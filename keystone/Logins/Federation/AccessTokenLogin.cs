using Lintel.Keystone.Http;

namespace Lintel.Keystone.Logins.Federation;

/// <summary>An OpenID Connect access token: a fixed one, or a file's, read at each login since the kubelet replaces it.</summary>
internal sealed class AccessTokenLogin : FederatedLogin
{
    private const int MaxTokenBytes = 32 << 10;

    private readonly string? token;
    private readonly string? file;

    public AccessTokenLogin(LoginOptions options)
        : base(options)
    {
        (token, file) = (options.Optional("access_token"), options.Optional("access_token_file"));
        if (token is null == file is null)
        {
            throw new FormatException("set exactly one of access_token and access_token_file");
        }
    }

    public override LoginTraits Traits => file is null ? LoginTraits.None : LoginTraits.Ambient;

    public static Task<KeystoneReply> PresentAsync(
        KeystoneConnection keystone,
        string url,
        string accessToken,
        CancellationToken cancel
    ) => keystone.SendAsync(HttpMethod.Post, url, [("Authorization", $"Bearer {accessToken}")], null, cancel);

    protected override async Task<KeystoneReply> PresentAsync(
        KeystoneConnection keystone,
        string url,
        CancellationToken cancel
    ) => await PresentAsync(keystone, url, token ?? await ReadFileAsync(cancel), cancel);

    private async Task<string> ReadFileAsync(CancellationToken cancel)
    {
        try
        {
            using var reader = File.OpenText(file!);
            var text = new char[MaxTokenBytes + 1];
            var length = await reader.ReadBlockAsync(text, cancel);
            return length <= MaxTokenBytes && new string(text, 0, length).Trim() is { Length: > 0 } found
                ? found
                : throw new KeystoneException(
                    KeystoneFailure.Unreachable,
                    $"access_token_file must hold one token of at most {MaxTokenBytes >> 10} KiB"
                );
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
