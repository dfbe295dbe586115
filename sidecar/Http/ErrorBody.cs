using System.Text.Encodings.Web;
using System.Text.Json;
using Microsoft.AspNetCore.WebUtilities;

namespace Lintel.Sidecar.Http;

/// <summary>The body of every error response that Lintel itself sends.</summary>
internal static class ErrorBody
{
    /// <summary>Matches keystonemiddleware's body byte for byte. A JSON writer would space it differently.</summary>
    public static string Json(int status, string message)
    {
        var title = ReasonPhrases.GetReasonPhrase(status);
        var text = JsonEncodedText.Encode(message, JavaScriptEncoder.UnsafeRelaxedJsonEscaping);
        return $$$"""{"error": {"code": {{{status}}}, "title": "{{{title}}}", "message": "{{{text}}}"}}""";
    }
}
