using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Console;

namespace Lintel.Sidecar.Telemetry;

/// <summary>One flat JSON object per line.</summary>
internal sealed class JsonLogFormatter(TimeProvider clock) : ConsoleFormatter(FormatterName)
{
    /// <summary>The category of the access log, which --log-level does not filter.</summary>
    public const string AccessCategory = "access";

    private const string FormatterName = "lintel";

    private static readonly JsonWriterOptions Readable = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static ILoggerFactory CreateFactory(LogLevel level) =>
        LoggerFactory.Create(logging =>
        {
            logging.Services.AddSingleton<ConsoleFormatter>(new JsonLogFormatter(TimeProvider.System));
            logging
                .SetMinimumLevel(level)
                .AddFilter(AccessCategory, LogLevel.Information)
                // Kestrel's debug lines quote malformed headers, which may hold tokens.
                .AddFilter("Microsoft", LogLevel.Warning)
                // With any level on, the host makes a tracing activity for every request.
                .AddFilter("Microsoft.AspNetCore.Hosting", LogLevel.None)
                .AddFilter("Microsoft.Extensions.Hosting", LogLevel.None)
                // A slow log reader must not slow requests.
                .AddConsole(console =>
                {
                    console.FormatterName = FormatterName;
                    console.QueueFullMode = ConsoleLoggerQueueFullMode.DropWrite;
                });
        });

    public override void Write<TState>(
        in LogEntry<TState> logEntry,
        IExternalScopeProvider? scopeProvider,
        TextWriter textWriter
    )
    {
        var line = new ArrayBufferWriter<byte>(512);
        using (var json = new Utf8JsonWriter(line, Readable))
        {
            json.WriteStartObject();
            json.WriteString("time", clock.GetUtcNow().UtcDateTime);
            json.WriteString("level", NameOf(logEntry.LogLevel));
            json.WriteString("event", logEntry.EventId.Name);
            json.WriteString("message", logEntry.Formatter(logEntry.State, logEntry.Exception));
            foreach (var (name, value) in logEntry.State as IEnumerable<KeyValuePair<string, object?>> ?? [])
            {
                if (name != "{OriginalFormat}")
                {
                    WriteField(json, JsonNamingPolicy.CamelCase.ConvertName(name), value);
                }
            }

            WriteField(json, "exception", logEntry.Exception);
            json.WriteEndObject();
        }

        textWriter.WriteLine(Encoding.UTF8.GetString(line.WrittenSpan));
    }

    private static void WriteField(Utf8JsonWriter json, string name, object? value)
    {
        if (value is int whole)
        {
            json.WriteNumber(name, whole);
        }
        else if (value is double real)
        {
            json.WriteNumber(name, real);
        }
        else if (value is not null)
        {
            json.WriteString(name, value.ToString());
        }
    }

    private static string NameOf(LogLevel level) =>
        level switch
        {
            <= LogLevel.Debug => "debug",
            LogLevel.Information => "info",
            LogLevel.Warning => "warn",
            _ => "error",
        };
}
