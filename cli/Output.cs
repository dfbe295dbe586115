using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Lintel.Crds.Manifests;

namespace Lintel.Cli;

/// <summary>Writes YAML or JSON to standard output.</summary>
internal static class Output
{
    private static readonly JsonSerializerOptions JsonOptions = new(JsonSerializerOptions.Web)
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
    };

    public static void PrintManifests(IReadOnlyList<JsonNode> documents, string format)
    {
        if (format == "yaml")
        {
            Console.Write(YamlWriter.Write(documents));
            return;
        }

        if (documents is [var only])
        {
            PrintJson(only);
            return;
        }

        // JSON has no document separator, so several documents go into a List, as in kubectl's output.
        var list = new
        {
            apiVersion = "v1",
            kind = "List",
            items = documents,
        };
        PrintJson(list);
    }

    public static void PrintJson(object value) => Console.WriteLine(JsonSerializer.Serialize(value, JsonOptions));
}
