using CsCheck;

namespace Lintel.Testing;

/// <summary>The same generated cases on every run. CsCheck's own Sample seeds only the first.</summary>
public static class Seeded
{
    public static List<T> Cases<T>(this Gen<T> generator, int count)
    {
        var random = new PCG(1, 20261220);
        return [.. Enumerable.Range(0, count).Select(index => generator.Generate(random, null, out _))];
    }

    public static void ForAll<T>(this Gen<T> generator, int count, Action<T> check)
    {
        foreach (var value in generator.Cases(count))
        {
            try
            {
                check(value);
            }
            catch (Exception e)
            {
                throw new InvalidOperationException($"Failed for {Check.Print(value)}", e);
            }
        }
    }
}
