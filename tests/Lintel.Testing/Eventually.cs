using System.Diagnostics;

namespace Lintel.Testing;

/// <summary>
/// Waits for another process to catch up. The deadline only ends a failing test; it measures nothing.
/// </summary>
public static class Eventually
{
    public static async Task TrueAsync(string what, Func<Task<bool>> condition, int seconds = 60)
    {
        var waited = Stopwatch.StartNew();
        while (!await condition())
        {
            if (waited.Elapsed.TotalSeconds > seconds)
            {
                throw new TimeoutException($"Waited {seconds} s for {what}.");
            }

            await Task.Delay(TimeSpan.FromMilliseconds(Math.Clamp(waited.ElapsedMilliseconds / 10, 10, 500)));
        }
    }

    public static Task TrueAsync(string what, Func<bool> condition, int seconds = 60) =>
        TrueAsync(what, () => Task.FromResult(condition()), seconds);
}
