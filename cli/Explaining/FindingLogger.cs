using Microsoft.Extensions.Logging;

namespace Lintel.Cli.Explaining;

/// <summary>Adds what the sidecar would log, such as why a call to Keystone failed, to the explanation.</summary>
internal sealed class FindingLogger(List<Finding> findings) : ILogger
{
    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    ) => findings.Add(Finding.Warning("log", formatter(state, exception)));

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;
}
