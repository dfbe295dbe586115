using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using Lintel.Crds.Values;
using Lintel.Keystone.Tokens;

namespace Lintel.Sidecar.Counting;

/// <summary>A limit's `per`. It turns a request's values into a counter's key, and into a label for people.</summary>
/// <param name="pattern">The limit's match.path, which captures the path variables.</param>
internal sealed class KeyFormat(KeyPart[] parts, PathPattern? pattern, CounterScope scope)
{
    public const int MaxShownLength = 128;

    private const string Missing = "-";
    private const int ShownHashBytes = 6;
    private const int Ipv6PrefixLength = 64;

    private static readonly UInt128 EmptyValueHash = Digest.Of("").Low;

    public KeyPart[] Parts => parts;

    /// <summary>The project, user or domain that a part counts by. Null for other parts.</summary>
    public static Named? TenantOf(KeyPart part, in KeyValues values) =>
        part.Source switch
        {
            KeySource.Project => values.User?.Project,
            KeySource.User => values.User?.User,
            KeySource.Domain => values.User?.Domain,
            _ => null,
        };

    /// <summary>A domain's name, unless it could pass for another domain's id, or for part of a user's name.</summary>
    public static string? UsableNameOf(Named domain)
    {
        if (domain.Name is not { } name)
        {
            return null;
        }

        var looksLikeAnId = name == "default" || Guid.TryParseExact(name, "N", out _);
        return looksLikeAnId || name.Contains('@') ? null : name;
    }

    /// <summary>Cuts short a text that the client has chosen.</summary>
    public static string Shorten(ReadOnlySpan<char> text)
    {
        if (text.Length <= MaxShownLength)
        {
            return text.ToString();
        }

        var splitsAPair = char.IsHighSurrogate(text[MaxShownLength - 1]);
        return $"{text[..(splitsAPair ? MaxShownLength - 1 : MaxShownLength)]}...";
    }

    public CounterKey KeyOf(in KeyValues values)
    {
        // The two most common keys use a hash that is cached with the identity.
        if (parts is [{ Source: KeySource.User }])
        {
            return scope.KeyOf(values.User?.UserHash ?? EmptyValueHash);
        }

        if (parts is [{ Source: KeySource.Project }])
        {
            return scope.KeyOf(values.User?.ProjectHash ?? EmptyValueHash);
        }

        var key = scope.NewKey();
        foreach (var part in parts)
        {
            if (part.Source == KeySource.ClientIp)
            {
                key.Add(values.Client!);
            }
            else
            {
                key.Add(TextOf(part, values));
            }
        }

        return scope.Finish(key);
    }

    /// <summary>The key of a request whose values are these texts.</summary>
    public CounterKey KeyOf(string[] texts)
    {
        if (parts is [{ Source: KeySource.User or KeySource.Project }])
        {
            return scope.KeyOf(Digest.Of(texts[0]).Low);
        }

        var key = scope.NewKey();
        foreach (var (part, text) in parts.Zip(texts))
        {
            if (part.Source == KeySource.ClientIp)
            {
                key.Add(IPAddress.Parse(text));
            }
            else
            {
                key.Add(text);
            }
        }

        return scope.Finish(key);
    }

    /// <summary>A value that the request lacks, or gives twice, is empty. All such requests share a counter.</summary>
    public ReadOnlySpan<char> TextOf(KeyPart part, in KeyValues values) =>
        part.Source switch
        {
            KeySource.ClientIp => values.Client!.ToString(),
            KeySource.Header => values.Headers![part.Name] is [var only] ? only : null,
            KeySource.Path => pattern!.Capture(values.Path.Span, part.Name),
            _ => TenantOf(part, values)?.Id,
        };

    public KeyLabel LabelOf(in KeyValues values)
    {
        var keys = new string[parts.Length];
        var names = new string[parts.Length];
        var hasName = false;
        for (var i = 0; i < parts.Length; i++)
        {
            var name = NameOf(parts[i], values);
            keys[i] = ShownTextOf(parts[i], values);
            names[i] = name ?? keys[i];
            hasName |= name is not null;
        }

        return new(string.Join('/', keys), hasName ? string.Join('/', names) : null);
    }

    private static string? NameOf(KeyPart part, in KeyValues values) =>
        TenantOf(part, values) switch
        {
            { } domain when part.Source == KeySource.Domain => UsableNameOf(domain),
            { Name: { } name, Domain: { } domain } => $"{name}@{UsableNameOf(domain) ?? domain.Id}",
            _ => null,
        };

    private string ShownTextOf(KeyPart part, in KeyValues values)
    {
        if (
            values.Client is { AddressFamily: AddressFamily.InterNetworkV6 } client
            && part.Source == KeySource.ClientIp
        )
        {
            return new IPNetwork(client, Ipv6PrefixLength).ToString();
        }

        var text = TextOf(part, values);
        if (text.IsEmpty)
        {
            return Missing;
        }

        // A header may hold a secret, such as an API key. Its bytes arrive as Latin-1 characters.
        if (part.Source == KeySource.Header)
        {
            var hash = SHA256.HashData(Encoding.Latin1.GetBytes(text.ToString()));
            return $"sha256:{Convert.ToHexStringLower(hash, 0, ShownHashBytes)}";
        }

        return Shorten(text);
    }
}
