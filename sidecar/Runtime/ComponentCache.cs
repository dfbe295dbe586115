using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Lintel.Crds;
using Lintel.Crds.Manifests;
using Lintel.Crds.Resources;

namespace Lintel.Sidecar.Runtime;

/// <summary>
/// Carries components, such as caches, logins and connections, from one configuration to the next for as long as
/// their settings stay the same.
/// </summary>
internal sealed class ComponentCache(TimeProvider clock) : IAsyncDisposable
{
    // Requests that began under the old configuration may still be using a component.
    private static readonly TimeSpan DisposalDelay = TimeSpan.FromSeconds(15);

    private readonly Dictionary<Key, object> components = [];
    private readonly HashSet<Key> inUse = [];
    private readonly CancellationTokenSource closing = new();
    private readonly List<Task> disposals = [];

    /// <summary>The contents of the Secrets that a component is made from, to pass as one of its settings.</summary>
    public static string Contents(IEnumerable<SecretUse> uses, SecretLookup secrets)
    {
        var entries =
            from use in uses
            from entry in secrets(use.Name)!.Values
            select $"{use.Field}:{entry.Key}:{Convert.ToBase64String(entry.Value)}";
        return string.Join(' ', entries);
    }

    /// <summary>The cached component with these settings, or else a new one.</summary>
    /// <param name="settings">
    /// All that the component depends on: pieces of a spec, strings, and other components.
    /// </param>
    public T Get<T>(object?[] settings, Func<T> create)
        where T : class
    {
        var description = string.Join('\0', settings.Select(Describe));
        var hash = SHA256.HashData(Encoding.UTF8.GetBytes(description));
        var key = new Key(typeof(T), Convert.ToBase64String(hash));
        if (!components.TryGetValue(key, out var component))
        {
            component = create();
            components[key] = component;
        }

        inUse.Add(key);
        return (T)component;
    }

    /// <summary>Evicts each component that nobody has asked for since the last call.</summary>
    public void EvictUnused()
    {
        disposals.RemoveAll(task => task.IsCompleted);
        foreach (var key in components.Keys.Except(inUse).ToList())
        {
            components.Remove(key, out var component);
            if (component is IDisposable or IAsyncDisposable)
            {
                disposals.Add(DisposeLaterAsync(component));
            }
        }

        inUse.Clear();
    }

    public async ValueTask DisposeAsync()
    {
        inUse.Clear();
        EvictUnused();
        await closing.CancelAsync();
        await Task.WhenAll(disposals);
        closing.Dispose();
    }

    private string? Describe(object? setting)
    {
        if (setting is null or string)
        {
            return (string?)setting;
        }

        if (ResourceJson.Default.GetTypeInfo(setting.GetType()) is { } specType)
        {
            return JsonSerializer.Serialize(setting, specType);
        }

        // It is another component, which its own settings describe.
        return components.Single(entry => ReferenceEquals(entry.Value, setting)).Key.SettingsHash;
    }

    private async Task DisposeLaterAsync(object component)
    {
        await Task.Delay(DisposalDelay, clock, closing.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (component is IAsyncDisposable disposable)
        {
            await disposable.DisposeAsync();
        }
        else
        {
            ((IDisposable)component).Dispose();
        }
    }

    private readonly record struct Key(Type Type, string SettingsHash);
}
