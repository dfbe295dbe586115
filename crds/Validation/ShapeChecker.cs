using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using Lintel.Keystone;

namespace Lintel.Crds.Validation;

/// <summary>
/// Compares raw JSON with a type, and finds every unknown, missing or mistyped field, not just the first.
/// </summary>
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
            case (JsonTypeInfoKind.Enumerable, _):
                Problems.Add(new(field, "must be a list; write [a, b], or one item per line after a -"));
                break;
            default:
                Problems.Add(new(field, "must be a map; put its fields on the lines below, indented"));
                break;
        }
    }

    /// <returns>What is wrong, or null if nothing is.</returns>
    private static string? CheckScalar(JsonNode? node, JsonTypeInfo info)
    {
        var kind = node?.GetValueKind();
        if (info.Type == typeof(bool))
        {
            return kind is JsonValueKind.True or JsonValueKind.False ? null : "must be true or false, without quotes";
        }

        if (info.Type == typeof(double))
        {
            return IsNumberOfType(node, info) ? null : "must be a number, without quotes";
        }

        if (info.Type == typeof(int) || info.Type == typeof(long))
        {
            return IsNumberOfType(node, info) ? null : "must be a whole number below two billion, without quotes";
        }

        if (kind is null or JsonValueKind.Object or JsonValueKind.Array)
        {
            return "must be a string";
        }

        if (kind == JsonValueKind.String)
        {
            return CheckText(node!.GetValue<string>(), info);
        }

        // For a bare 5 as a duration, the duration's own message is more useful than "put it in quotes".
        return CheckText(node!.ToJsonString(), info) ?? "must be text; put it in quotes";
    }

    private static string? CheckText(string text, JsonTypeInfo info)
    {
        if (text.Length > MaxTextLength)
        {
            return $"is longer than {MaxTextLength} characters";
        }

        if (info.Type.IsEnum)
        {
            var names = Enum.GetNames(info.Type);
            return names.Contains(text) ? null : $"\"{text}\" is not known; {Spelling.Suggest(text, names)}";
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

    private static bool IsNumberOfType(JsonNode? node, JsonTypeInfo info)
    {
        if (node?.GetValueKind() != JsonValueKind.Number)
        {
            return false;
        }

        try
        {
            return node.Deserialize(info) is not double value || double.IsFinite(value);
        }
        catch (JsonException)
        {
            return false;
        }
    }

    private static bool IsEmpty(JsonNode? value) =>
        value is null || (value.GetValueKind() == JsonValueKind.String && (string?)value == "");

    private void CheckFields(JsonObject fields, JsonTypeInfo info, string field)
    {
        var known = info.Properties.ToDictionary(property => property.Name);
        var hasUnknownField = false;
        foreach (var (name, value) in fields)
        {
            if (!known.TryGetValue(name, out var property))
            {
                hasUnknownField = true;
                if (Problems.Count < MaxProblems)
                {
                    Problems.Add(new($"{field}.{name}", $"unknown field; {Spelling.Suggest(name, known.Keys)}"));
                }
            }
            else if (IsEmpty(value))
            {
                // Usually a truncated file, or a template variable that was not set. Neither should switch a check off.
                Problems.Add(new($"{field}.{name}", "is empty; give it a value or leave it out"));
            }
            else
            {
                Check(value, property.PropertyType, $"{field}.{name}");
            }
        }

        // The unknown field may be a misspelling of a required one, which should not be reported twice.
        if (hasUnknownField)
        {
            return;
        }

        var missing = known.Values.Where(property => property.IsRequired && !fields.ContainsKey(property.Name));
        foreach (var property in missing)
        {
            Problems.Add(new($"{field}.{property.Name}", "is required; add it"));
        }
    }
}
