namespace Lintel.Cli;

internal static class ExitCode
{
    public const int Success = 0;

    /// <summary>The input, or what was looked at, has a fault.</summary>
    public const int Refused = 1;

    /// <summary>The command could not run: a bad flag, or no cluster.</summary>
    public const int Unusable = 2;
}
