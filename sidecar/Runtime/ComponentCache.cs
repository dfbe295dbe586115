using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Lintel.Crds;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;

namespace Lintel.Sidecar.Runtime;

/// <summary>Carries caches, logins and connections from one configuration to the next while their settings stay the same.</summary>
internal sealed class ComponentCache(TimeProvider clock) : IAsyncDisposable
{
    // Requests that began under the old configuration may still be using a part.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(15);

    private readonly Dictionary<(Type, string), object> components = [];
    private readonly HashSet<(Type, string)> wanted = [];
    private readonly CancellationTokenSource closing = new();
    private readonly List<Task> retiring = [];

    /// <summary>The contents of the Secrets that a part is made from, as one of its settings.</summary>
    public static string Contents(IEnumerable<SecretUse> uses, SecretLookup secrets) =>
        string.Join(
            ' ',
            uses.SelectMany(use =>
                secrets(use.Name)!
                    .Values.Select(entry => $"{use.Field}:{entry.Key}:{Convert.ToBase64String(entry.Value)}")
            )
        );

    /// <param name="settings">All that the part depends on: pieces of a spec, text, and other parts.</param>
    public T Get<T>(object?[] settings, Func<T> create)
        where T : class
    {
        var digest = SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\0', settings.Select(Describe))));
        var key = (typeof(T), Convert.ToBase64String(digest));
        if (!components.TryGetValue(key, out var part))
        {
            components[key] = part = create();
        }

        wanted.Add(key);
        return (T)part;
    }

    /// <summary>Lets go of each part that nobody has asked for since the last call.</summary>
    public void RetireUnwanted()
    {
        retiring.RemoveAll(task => task.IsCompleted);
        foreach (var key in components.Keys.Except(wanted).ToList())
        {
            if (components.Remove(key, out var part) && part is IDisposable or IAsyncDisposable)
            {
                retiring.Add(RetireAsync(part));
            }
        }

        wanted.Clear();
    }

    public async ValueTask DisposeAsync()
    {
        wanted.Clear();
        RetireUnwanted();
        await closing.CancelAsync();
        await Task.WhenAll(retiring);
        closing.Dispose();
    }

    private string? Describe(object? setting) =>
        setting switch
        {
            null or string => (string?)setting,
            _ when ResourceJson.Default.GetTypeInfo(setting.GetType()) is { } type => JsonSerializer.Serialize(
                setting,
                type
            ),
            _ => components.Single(part => ReferenceEquals(part.Value, setting)).Key.Item2,
        };

    private async Task RetireAsync(object part)
    {
        await Task.Delay(Grace, clock, closing.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (part is IAsyncDisposable disposable)
        {
            await disposable.DisposeAsync();
        }
        else
        {
            ((IDisposable)part).Dispose();
        }
    }
}
