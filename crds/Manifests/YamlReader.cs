using System.Text.Json.Nodes;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace Lintel.Crds.Manifests;

/// <param name="Lines">The line of each node, by a path such as .spec.limits[0].</param>
public sealed record YamlDocument(JsonNode Root, IReadOnlyDictionary<string, int> Lines);

/// <summary>Turns YAML, and so JSON too, into JSON nodes.</summary>
public sealed class YamlReader
{
    /// <summary>The maximum nesting depth, with aliases expanded.</summary>
    public const int DeepestNesting = 60;

    /// <summary>The maximum number of values in one text, with aliases expanded.</summary>
    public const int MostNodes = 500_000;

    /// <summary>The maximum length of a key.</summary>
    public const int LongestKey = 1024;

    // Longer paths get no line number of their own. Otherwise deep input would cost its depth times its size.
    private const int MaxPathLength = 256;

    // A long string counts as several nodes, so that aliases cannot multiply it without limit.
    private const int CharactersPerNode = 64;

    private readonly Parser parser;
    private readonly bool typed;
    private readonly Dictionary<AnchorName, (JsonNode? Node, int Size)> anchors = [];
    private Dictionary<string, int> lines = [];
    private int nodeCount;

    private YamlReader(string text, bool typed)
    {
        parser = new Parser(new StringReader(text));
        this.typed = typed;
    }

    /// <summary>The documents that are not empty.</summary>
    /// <param name="typed">
    /// False keeps every value as the text that was written, so that a password such as 0123 stays what it is.
    /// </param>
    /// <exception cref="ManifestException">The text is not YAML, or exceeds a limit.</exception>
    public static IReadOnlyList<YamlDocument> Read(string text, string file, bool typed = true)
    {
        // JSON may be indented with tabs, which YAML forbids. Its strings hold no raw tabs, so replacing them is safe.
        var isJson = text.AsSpan().TrimStart() is ['{', ..];
        var reader = new YamlReader(isJson ? text.Replace('\t', ' ') : text, typed);
        try
        {
            return [.. reader.ReadDocuments()];
        }
        catch (Exception e) when (e is YamlException or InvalidOperationException or ArgumentException)
        {
            var line = (int)((e as YamlException)?.End.Line ?? reader.parser.Current?.End.Line ?? 1);
            var cause = e is YamlException ? e.Message : "check the brackets and quotes";

            // The parser reports a tab at an earlier line, or with a message that does not mention tabs.
            var firstTabLine = Array.FindIndex(text.Split('\n'), row => row.TrimStart(' ').StartsWith('\t')) + 1;
            var isAtTab = firstTabLine == line || firstTabLine == line + 1;
            var mentionsTab = cause.Contains(" tab ", StringComparison.Ordinal);
            if (firstTabLine > 0 && (isAtTab || mentionsTab))
            {
                line = firstTabLine;
                cause = "a line is indented with a tab; use spaces";
            }

            throw new ManifestException($"{file}:{line}: not valid YAML: {cause}");
        }
    }

    private static YamlException ErrorAt(ParsingEvent position, string message) =>
        new(position.Start, position.Start, message);

    private static int DepthOf(JsonNode? node) =>
        node switch
        {
            JsonObject map => 1 + map.Select(entry => DepthOf(entry.Value)).DefaultIfEmpty().Max(),
            JsonArray list => 1 + list.Select(DepthOf).DefaultIfEmpty().Max(),
            _ => 0,
        };

    private IEnumerable<YamlDocument> ReadDocuments()
    {
        parser.Consume<StreamStart>();
        while (parser.TryConsume<DocumentStart>(out _))
        {
            lines = [];
            anchors.Clear();
            if (ReadNode("", 0) is { } root)
            {
                yield return new YamlDocument(root, lines);
            }

            parser.Consume<DocumentEnd>();
        }
    }

    private JsonNode? ReadNode(string path, int depth)
    {
        var start = parser.Consume<ParsingEvent>();
        var countBefore = nodeCount;
        if (path.Length < MaxPathLength)
        {
            lines.TryAdd(path, (int)start.Start.Line);
        }

        // An alias counts as the whole of what it refers to. Any other node counts as one.
        (JsonNode? Node, int Size) aliased = (null, 1);
        if (start is AnchorAlias alias && !anchors.TryGetValue(alias.Value, out aliased))
        {
            throw ErrorAt(start, "an unquoted value starts with * and names no anchor; put it in quotes");
        }

        nodeCount += aliased.Size;
        if (nodeCount > MostNodes || depth + DepthOf(aliased.Node) > DeepestNesting)
        {
            throw ErrorAt(start, $"more than {MostNodes} values or {DeepestNesting} levels, aliases included");
        }

        var node = start switch
        {
            Scalar scalar => ReadScalar(scalar),
            SequenceStart => ReadList(path, depth),
            MappingStart => ReadMap(path, depth),
            _ => aliased.Node?.DeepClone(),
        };
        if (start is NodeEvent { Anchor.IsEmpty: false } anchored)
        {
            anchors[anchored.Anchor] = (node, nodeCount - countBefore);
        }

        return node;
    }

    private JsonNode? ReadScalar(Scalar scalar)
    {
        if (!scalar.Tag.IsEmpty && scalar.Tag.Value.StartsWith('!'))
        {
            throw ErrorAt(scalar, "an unquoted value starts with !; put it in quotes");
        }

        nodeCount += scalar.Value.Length / CharactersPerNode;
        if (scalar.Style != ScalarStyle.Plain || scalar.Tag == "tag:yaml.org,2002:str")
        {
            return scalar.Value;
        }

        var value = YamlScalar.Read(scalar.Value);
        if (value is null)
        {
            return null;
        }

        return typed ? value : scalar.Value;
    }

    private JsonArray ReadList(string path, int depth)
    {
        var list = new JsonArray();
        while (!parser.TryConsume<SequenceEnd>(out _))
        {
            list.Add(ReadNode($"{path}[{list.Count}]", depth + 1));
        }

        return list;
    }

    private JsonObject ReadMap(string path, int depth)
    {
        var map = new JsonObject();
        var merged = new List<JsonNode?>();
        while (!parser.TryConsume<MappingEnd>(out _))
        {
            if (!parser.TryConsume<Scalar>(out var key) || key.Value.Length > LongestKey)
            {
                throw ErrorAt(parser.Current!, $"a key must be plain text of at most {LongestKey} characters");
            }

            var valuePath = path.Length < MaxPathLength ? $"{path}.{key.Value}" : path;
            lines.TryAdd(valuePath, (int)key.Start.Line);
            var value = ReadNode(valuePath, depth + 1);
            if (key is { Value: "<<", Style: ScalarStyle.Plain })
            {
                // A merge key takes one map or a list of maps.
                merged.AddRange(value as JsonArray ?? (IEnumerable<JsonNode?>)[value]);
            }
            else if (!map.TryAdd(key.Value, value))
            {
                throw ErrorAt(key, $"{key.Value} is given twice; keep one, or put --- between two objects");
            }
        }

        foreach (var (name, value) in merged.OfType<JsonObject>().SelectMany(source => source))
        {
            map.TryAdd(name, value?.DeepClone());
        }

        return map;
    }
}
