using System.ComponentModel;
using Lintel.Crds.Manifests;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;

namespace Lintel.Crds.Resources;

public sealed record TokenCacheSpec
{
    [Description(
        "How long a valid token is trusted before Keystone is asked again; never past its expiry. 0s asks every time."
    )]
    public Duration Ttl { get; set; } = Duration.Parse("5m");

    [Description("How long a token that Keystone refused is refused without asking again.")]
    public Duration NegativeTtl { get; set; } = Duration.Parse("5s");

    [Description("How long past ttl a known, unexpired token goes on working while Keystone is down.")]
    public Duration OutageGrace { get; set; } = Duration.Parse("0s");

    [Description("The memory that a pod's own cache may take, in MiB. One MiB holds about 500 tokens.")]
    public int MaxMemoryMiB { get; set; } = 32;

    [Description("A second tier that pods share. Left out: each pod has only its own cache.")]
    public TokenMemcachedSpec? Memcached { get; set; }

    internal IEnumerable<Problem> Check(string field) =>
        [
            .. Ttl.CheckRange($"{field}.ttl", "0s", "1d"),
            .. NegativeTtl.CheckRange($"{field}.negativeTtl", "0s", "5m"),
            .. OutageGrace.CheckRange($"{field}.outageGrace", "0s", "1d"),
            .. MaxMemoryMiB.CheckRange($"{field}.maxMemoryMiB", 1, 4096),
            .. Memcached?.Check($"{field}.memcached") ?? [],
        ];
}

public enum CacheProtection
{
    Encrypt,
    Mac,
    None,
}

public sealed record TokenMemcachedSpec : MemcachedSpec
{
    public const int ShortestKey = 16;

    [Description(
        "Encrypt hides and signs entries, and Mac signs them. With None, whoever can write to memcached can be any user."
    )]
    public CacheProtection Protection { get; set; }

    [Description("A Secret whose `key` holds at least 16 random bytes. Required unless protection is None.")]
    public NameRef? KeySecretRef { get; set; }

    public static byte[] ReadKey(SecretData secret) =>
        secret.Bytes("key") is { Length: >= ShortestKey } key
            ? key
            : throw new FormatException(
                $"key is shorter than {ShortestKey} bytes; make one with `openssl rand -hex 32`"
            );

    public override IEnumerable<SecretUse> SecretUses(string field) =>
        base.SecretUses(field)
            .Concat(
                SecretUse
                    .Of($"{field}.keySecretRef", KeySecretRef, ["key"], secret => ReadKey(secret))
                    .Select(use => use with { Sharing = SecretSharing.Derived })
            );

    internal override IEnumerable<Problem> Check(string field) =>
        base.Check(field)
            .Concat(
                Problem.When(
                    Protection == CacheProtection.None != KeySecretRef is null,
                    $"{field}.keySecretRef",
                    KeySecretRef is null
                        ? "is required; name a Secret with a key, or set protection: None"
                        : "is not used with protection: None; remove one"
                )
            );
}

public sealed record RevocationSpec
{
    [Description("Follow Keystone's revocation events. It needs keystone.credentialsSecretRef.")]
    public bool Enabled { get; set; } = true;

    [Description(
        "How often Keystone is asked for new events: by the operator, or by a busy pod that cannot follow the operator."
    )]
    public Duration Interval { get; set; } = Duration.Parse("3s");
}
