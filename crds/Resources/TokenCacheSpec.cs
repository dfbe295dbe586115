using System.ComponentModel;
using Lintel.Crds.Manifests;
using Lintel.Crds.Validation;
using Lintel.Crds.Values;

namespace Lintel.Crds.Resources;

public sealed record TokenCacheSpec
{
    [Description(
        "How long a valid token is cached before Keystone is asked again. It is never cached past its expiry. "
            + "With 0s, Keystone is asked every time."
    )]
    public Duration Ttl { get; set; } = Duration.Parse("5m");

    [Description("How long a token that Keystone rejected is cached as invalid.")]
    public Duration NegativeTtl { get; set; } = Duration.Parse("5s");

    [Description("How long after ttl a cached, unexpired token is still accepted while Keystone is down.")]
    public Duration OutageGrace { get; set; } = Duration.Parse("0s");

    [Description("The maximum size of each pod's in-memory cache, in MiB. One MiB holds about 500 tokens.")]
    public int MaxMemoryMiB { get; set; } = 32;

    [Description("A second cache tier that pods share. If unset, each pod has only its own cache.")]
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
    /// <summary>The minimum length of the key, in bytes.</summary>
    public const int ShortestKey = 16;

    [Description(
        "Encrypt encrypts and signs entries, and Mac only signs them. "
            + "With None, anyone who can write to memcached can impersonate any user."
    )]
    public CacheProtection Protection { get; set; }

    [Description("A Secret whose `key` holds at least 16 random bytes. Required unless protection is None.")]
    public NameRef? KeySecretRef { get; set; }

    public static byte[] ReadKey(SecretData secret)
    {
        var key = secret.Bytes("key");
        if (key.Length < ShortestKey)
        {
            throw new FormatException($"key is shorter than {ShortestKey} bytes; make one with `openssl rand -hex 32`");
        }

        return key;
    }

    public override IEnumerable<SecretUse> SecretUses(string field)
    {
        var key = SecretUse.Of($"{field}.keySecretRef", KeySecretRef, ["key"], secret => ReadKey(secret));
        return base.SecretUses(field).Concat(key.Select(use => use with { Sharing = SecretSharing.Derived }));
    }

    internal override IEnumerable<Problem> Check(string field)
    {
        var keyField = $"{field}.keySecretRef";
        var needsKey = Protection != CacheProtection.None;
        var hasKey = KeySecretRef is not null;
        return
        [
            .. base.Check(field),
            .. Problem.When(
                needsKey && !hasKey,
                keyField,
                "is required; name a Secret with a key, or set protection: None"
            ),
            .. Problem.When(!needsKey && hasKey, keyField, "is not used with protection: None; remove one"),
        ];
    }
}
