using System.Text.Json;
using System.Text.Json.Nodes;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace Lintel.Crds.Manifests;

/// <summary>Writes JSON nodes as YAML that kubectl reads back to the same values.</summary>
public static class YamlWriter
{
    public static string Write(params IEnumerable<JsonNode> documents)
    {
        using var text = new StringWriter { NewLine = "\n" };
        var emitter = new Emitter(text);
        emitter.Emit(new StreamStart());
        foreach (var document in documents)
        {
            emitter.Emit(new DocumentStart());
            Emit(emitter, document);
            emitter.Emit(new DocumentEnd(isImplicit: true));
        }

        emitter.Emit(new StreamEnd());
        return text.ToString();
    }

    private static void Emit(Emitter emitter, JsonNode? node)
    {
        switch (node)
        {
            case JsonObject map:
                emitter.Emit(new MappingStart());
                foreach (var (key, value) in map)
                {
                    emitter.Emit(Text(key));
                    Emit(emitter, value);
                }

                emitter.Emit(new MappingEnd());
                break;
            case JsonArray list:
                emitter.Emit(new SequenceStart(default, default, isImplicit: true, SequenceStyle.Block));
                foreach (var item in list)
                {
                    Emit(emitter, item);
                }

                emitter.Emit(new SequenceEnd());
                break;
            case not null when node.GetValueKind() == JsonValueKind.String:
                emitter.Emit(Text(node.ToString()));
                break;
            default:
                emitter.Emit(new Scalar(node?.ToJsonString() ?? "null"));
                break;
        }
    }

    private static Scalar Text(string text)
    {
        // Other parsers recognise dates and base-60 numbers too, so all text that starts like a number is quoted.
        var isAmbiguous =
            YamlScalar.Read(text)?.GetValueKind() != JsonValueKind.String
            || text is "<<" or "="
            || char.IsAsciiDigit(text[0]);
        // Unless they are double-quoted, YamlDotNet misreads some combinations of spaces, line breaks and asterisks.
        var mayBeMisread = text.Any(char.IsControl) || text.Contains(" *");
        var style = isAmbiguous || mayBeMisread ? ScalarStyle.DoubleQuoted : ScalarStyle.Any;
        return new Scalar(default, default, text, style, isPlainImplicit: true, isQuotedImplicit: true);
    }
}
