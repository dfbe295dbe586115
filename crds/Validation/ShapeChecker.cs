using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using Lintel.Keystone;

namespace Lintel.Crds.Validation;

/// <summary>Compares raw JSON with a type, and finds every unknown, missing or mistyped field where a deserializer stops at the first.</summary>
internal sealed class ShapeChecker
{
    public const int MaxTextLength = 16384;
    public const int MaxItems = 10000;
    public const int MaxProblems = 20;

    public List<Problem> Problems { get; } = [];

    public void Check(JsonNode? node, Type type, string field)
    {
        if (Problems.Count >= MaxProblems)
        {
            return;
        }

        var info = ResourceJson.Default.GetTypeInfo(Nullable.GetUnderlyingType(type) ?? type)!;
        switch (info.Kind, node)
        {
            case (_, JsonArray { Count: > MaxItems } or JsonObject { Count: > MaxItems }):
                Problems.Add(new(field, $"has more than {MaxItems} items; split the resource"));
                break;
            case (JsonTypeInfoKind.Object, JsonObject fields):
                CheckFields(fields, info, field);
                break;
            case (JsonTypeInfoKind.Dictionary, JsonObject map):
                foreach (var (key, value) in map)
                {
                    Check(value, info.ElementType!, $"{field}.{key}");
                }

                break;
            case (JsonTypeInfoKind.Enumerable, JsonArray items):
                for (var i = 0; i < items.Count; i++)
                {
                    Check(items[i], info.ElementType!, $"{field}[{i}]");
                }

                break;
            case (JsonTypeInfoKind.None, _):
                if (CheckScalar(node, info) is { } message)
                {
                    Problems.Add(new(field, message));
                }

                break;
            default:
                Problems.Add(
                    new(
                        field,
                        info.Kind == JsonTypeInfoKind.Enumerable
                            ? "must be a list; write [a, b], or one item per line after a -"
                            : "must be a map; put its fields on the lines below, indented"
                    )
                );
                break;
        }
    }

    private static string? CheckScalar(JsonNode? node, JsonTypeInfo info)
    {
        var kind = node?.GetValueKind();
        if (info.Type == typeof(bool))
        {
            return kind is JsonValueKind.True or JsonValueKind.False ? null : "must be true or false, without quotes";
        }

        if (info.Type == typeof(double))
        {
            return kind == JsonValueKind.Number && Reads(node!, info) ? null : "must be a number, without quotes";
        }

        if (info.Type == typeof(int) || info.Type == typeof(long))
        {
            return kind == JsonValueKind.Number && Reads(node!, info)
                ? null
                : "must be a whole number below two billion, without quotes";
        }

        if (kind is null or JsonValueKind.Object or JsonValueKind.Array)
        {
            return "must be one piece of text";
        }

        // A bare 5 for a duration is better served by the duration's own message than by "put it in quotes".
        var text = kind == JsonValueKind.String ? node!.GetValue<string>() : node!.ToJsonString();
        return CheckText(text, info) ?? (kind == JsonValueKind.String ? null : "must be text; put it in quotes");
    }

    private static string? CheckText(string text, JsonTypeInfo info)
    {
        if (text.Length > MaxTextLength)
        {
            return $"is longer than {MaxTextLength} characters";
        }

        if (info.Type.IsEnum)
        {
            return Enum.GetNames(info.Type) is var names && names.Contains(text)
                ? null
                : $"\"{text}\" is not known; {Spelling.Suggest(text, names)}";
        }

        try
        {
            JsonValue.Create(text).Deserialize(info);
            return null;
        }
        catch (FormatException e)
        {
            return e.Message;
        }
    }

    private static bool Reads(JsonNode number, JsonTypeInfo info)
    {
        try
        {
            return number.Deserialize(info) is not double value || double.IsFinite(value);
        }
        catch (JsonException)
        {
            return false;
        }
    }

    private void CheckFields(JsonObject fields, JsonTypeInfo info, string field)
    {
        var known = info.Properties.ToDictionary(property => property.Name);
        var misspelled = false;
        foreach (var (name, value) in fields)
        {
            if (!known.TryGetValue(name, out var property))
            {
                misspelled = true;
                if (Problems.Count < MaxProblems)
                {
                    Problems.Add(new($"{field}.{name}", $"unknown field; {Spelling.Suggest(name, known.Keys)}"));
                }
            }
            else if (value is null || (value.GetValueKind() == JsonValueKind.String && (string?)value == ""))
            {
                // Usually a file that was cut short, or a template's variable that was not set. Neither should switch a check off.
                Problems.Add(new($"{field}.{name}", "is empty; give it a value or leave it out"));
            }
            else
            {
                Check(value, property.PropertyType, $"{field}.{name}");
            }
        }

        // A required field that was misspelled has had its message.
        foreach (
            var property in known.Values.Where(property =>
                property.IsRequired && !misspelled && !fields.ContainsKey(property.Name)
            )
        )
        {
            Problems.Add(new($"{field}.{property.Name}", "is required; add it"));
        }
    }
}
