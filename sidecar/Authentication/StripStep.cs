using System.Buffers;
using Lintel.Sidecar.Requests;
using Microsoft.Extensions.Primitives;

namespace Lintel.Sidecar.Authentication;

/// <summary>Removes every identity header that the client sent.</summary>
internal sealed class StripStep : IStep
{
    public ValueTask<Outcome?> RunAsync(Exchange exchange)
    {
        var headers = exchange.Http.Request.Headers;
        var count = headers.Count;
        var copy = ArrayPool<KeyValuePair<string, StringValues>>.Shared.Rent(count);
        headers.CopyTo(copy, 0);
        foreach (var (name, _) in copy.AsSpan(0, count))
        {
            if (IdentityHeaders.IsReserved(name))
                headers.Remove(name);
        }

        ArrayPool<KeyValuePair<string, StringValues>>.Shared.Return(copy, clearArray: true);
        return default;
    }
}
