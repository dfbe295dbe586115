namespace Lintel.Testing;

/// <summary>Keeps `make test-unit` free of the lab's servers and tools.</summary>
public static class Lab
{
    /// <summary>Fails a unit test that asks for something that only `make test` installs.</summary>
    public static void Require(string what)
    {
        if (Environment.GetEnvironmentVariable("LINTEL_TEST_NO_SERVERS") == "1")
        {
            throw new InvalidOperationException(
                $"This test needs {what}, so it must not have the trait Category=Unit."
            );
        }
    }
}
