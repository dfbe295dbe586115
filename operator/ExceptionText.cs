using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;

namespace Lintel.Operator;

/// <summary>
/// Turns an exception into one line for a log, a status or an Event. The outer message often says no more than "An
/// error occurred while sending the request", so the messages of the inner exceptions follow it.
/// </summary>
internal static class ExceptionText
{
    public const int MaxMessageLength = 1000;
    public const int MaxInnerExceptions = 5;

    /// <param name="hideOuterMessage">Gives the outer exception's type in place of its message.</param>
    public static string Describe(Exception exception, bool hideOuterMessage = false)
    {
        var text = hideOuterMessage ? exception.GetType().Name : OneLine(exception.Message);
        foreach (var inner in InnerExceptionsOf(exception).Take(MaxInnerExceptions))
        {
            var cause = HasSafeMessage(inner) ? OneLine(inner.Message) : inner.GetType().Name;
            var isRepeat = text.Contains(cause.TrimEnd('.'), StringComparison.Ordinal);
            if (!isRepeat)
            {
                text = $"{text.TrimEnd('.')}: {cause}";
            }
        }

        return text;
    }

    private static IEnumerable<Exception> InnerExceptionsOf(Exception exception)
    {
        for (var inner = exception.InnerException; inner is not null; inner = inner.InnerException)
        {
            yield return inner;
        }
    }

    // Parsers quote their input, which may be a Secret, a kubeconfig or a token. So only the failures of connections,
    // TLS and files are trusted, and not HTTP's complaint about a malformed response, which quotes that response.
    private static bool HasSafeMessage(Exception exception) =>
        exception switch
        {
            HttpRequestException http => http.HttpRequestError != HttpRequestError.InvalidResponse,
            HttpIOException http => http.HttpRequestError != HttpRequestError.InvalidResponse,
            SocketException or IOException or UnauthorizedAccessException => true,
            AuthenticationException or CryptographicException => true,
            TimeoutException or OperationCanceledException => true,
            _ => false,
        };

    private static string OneLine(string message)
    {
        var line = message.ReplaceLineEndings(" ").Trim();
        return string.Concat(line.EnumerateRunes().Take(MaxMessageLength));
    }
}
