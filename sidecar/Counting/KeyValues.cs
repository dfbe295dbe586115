using System.Net;
using Lintel.Sidecar.Identities;

namespace Lintel.Sidecar.Counting;

/// <summary>The parts of a request that a key is made from. They hold only until the request ends.</summary>
/// <param name="Client">Null unless the limit has a use for it.</param>
/// <param name="Path">One reading of the path. For Swift's limits, the account or container.</param>
internal readonly record struct KeyValues(
    Identity? User,
    IPAddress? Client,
    IHeaderDictionary? Headers,
    ReadOnlyMemory<char> Path
);

/// <summary>A key as people may see it, in the form that a policy's overrides take.</summary>
/// <param name="Name">The same with names in place of ids; null if the key has no project, user or domain.</param>
internal readonly record struct KeyLabel(string Key, string? Name = null)
{
    /// <summary>A limit with no `per` has one key, which is empty.</summary>
    public string ShownKey => Key == "" ? "(all)" : Key;

    public string ShownName => Name ?? "-";
}
