using System.Buffers;
using Microsoft.Extensions.Primitives;

namespace Lintel.Sidecar.Http;

/// <summary>
/// A copy of a request's headers in a pooled array. Enumerating Kestrel's own collection would allocate.
/// </summary>
internal readonly ref struct HeaderList
{
    private readonly KeyValuePair<string, StringValues>[] array;
    private readonly int count;

    public HeaderList(IHeaderDictionary headers)
    {
        count = headers.Count;
        array = ArrayPool<KeyValuePair<string, StringValues>>.Shared.Rent(count);
        headers.CopyTo(array, 0);
    }

    public Span<KeyValuePair<string, StringValues>>.Enumerator GetEnumerator() =>
        array.AsSpan(0, count).GetEnumerator();

    public void Dispose()
    {
        // Tokens must not stay behind in the pool.
        array.AsSpan(0, count).Clear();
        ArrayPool<KeyValuePair<string, StringValues>>.Shared.Return(array);
    }
}
