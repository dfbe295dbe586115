using System.ComponentModel;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using Lintel.Crds.Status;

namespace Lintel.Crds.Generation;

/// <summary>Derives a CustomResourceDefinition from the C# types.</summary>
public static class CrdGenerator
{
    public static JsonObject Generate(ResourceKind kind) =>
        new()
        {
            ["apiVersion"] = "apiextensions.k8s.io/v1",
            ["kind"] = "CustomResourceDefinition",
            ["metadata"] = new JsonObject { ["name"] = kind.FullName },
            ["spec"] = new JsonObject
            {
                ["group"] = ResourceKind.Group,
                ["scope"] = "Namespaced",
                ["names"] = new JsonObject
                {
                    ["kind"] = kind.Kind,
                    ["listKind"] = $"{kind.Kind}List",
                    ["plural"] = kind.Plural,
                    ["singular"] = kind.Kind.ToLowerInvariant(),
                    ["shortNames"] = new JsonArray(kind.ShortName),
                    ["categories"] = new JsonArray("lintel"),
                },
                ["versions"] = new JsonArray(Version(kind)),
            },
        };

    private static JsonObject Version(ResourceKind kind) =>
        new()
        {
            ["name"] = ResourceKind.Version,
            ["served"] = true,
            ["storage"] = true,
            ["subresources"] = new JsonObject { ["status"] = new JsonObject() },
            ["additionalPrinterColumns"] = new JsonArray([.. kind.Columns.Select(Column)]),
            ["schema"] = new JsonObject { ["openAPIV3Schema"] = RootSchema(kind) },
        };

    private static JsonObject Column(PrinterColumn column) =>
        new()
        {
            ["name"] = column.Name,
            ["type"] = column.Type,
            ["jsonPath"] = column.JsonPath,
        };

    private static JsonObject RootSchema(ResourceKind kind) =>
        new()
        {
            ["description"] = DescriptionOf(kind.Spec.Type),
            ["type"] = "object",
            ["required"] = new JsonArray("spec"),
            ["properties"] = new JsonObject
            {
                ["spec"] = Schema(kind.Spec.Type, DescriptionOf(kind.Spec.Type), inSpec: true),
                ["status"] = Schema(kind.Status.Type, DescriptionOf(kind.Status.Type), inSpec: false),
            },
        };

    private static JsonObject Schema(Type type, string? description, bool inSpec)
    {
        var info = ResourceJson.Default.GetTypeInfo(Nullable.GetUnderlyingType(type) ?? type)!;
        var schema = new JsonObject();
        if (description is not null)
        {
            schema["description"] = description;
        }

        schema["type"] = TypeOf(info);
        if (info.Type.IsEnum)
        {
            schema["enum"] = ArrayOf(Enum.GetNames(info.Type));
        }
        else if (info.Type == typeof(DateTime))
        {
            schema["format"] = "date-time";
        }
        else if (info.ElementType is { } element)
        {
            var keyword = info.Kind == JsonTypeInfoKind.Dictionary ? "additionalProperties" : "items";
            schema[keyword] = Schema(element, description: null, inSpec);
        }
        else if (info.Kind == JsonTypeInfoKind.Object)
        {
            AddProperties(schema, info, inSpec);
        }

        return schema;
    }

    private static void AddProperties(JsonObject schema, JsonTypeInfo info, bool inSpec)
    {
        // Otherwise the API server would drop a mistyped field before the webhook could refuse it.
        if (inSpec)
        {
            schema["x-kubernetes-preserve-unknown-fields"] = true;
        }

        var required = info.Properties.Where(property => property.IsRequired).ToList();
        if (required.Count > 0)
        {
            schema["required"] = ArrayOf(required.Select(property => property.Name));
        }

        // Defaults appear only in the descriptions. If the schema declared them, the API server would store them, and
        // older sidecars would see unknown fields that nobody set.
        var defaults = inSpec ? InstanceWithDefaults(info) : null;
        var properties = new JsonObject();
        foreach (var property in info.Properties)
        {
            var description = DescriptionOf(property.AttributeProvider!) + DescribeDefault(property, defaults);
            properties.Add(property.Name, Schema(property.PropertyType, description, inSpec));
        }

        schema["properties"] = properties;
    }

    private static JsonArray ArrayOf(IEnumerable<string> names) => new([.. names.Select(name => (JsonNode)name)]);

    private static object InstanceWithDefaults(JsonTypeInfo info)
    {
        var lenient = new JsonSerializerOptions(ResourceJson.Default.Options)
        {
            TypeInfoResolver = ResourceJson.Default.WithAddedModifier(MakePropertiesOptional),
        };
        return JsonSerializer.Deserialize("{}", lenient.GetTypeInfo(info.Type))!;
    }

    private static void MakePropertiesOptional(JsonTypeInfo type)
    {
        foreach (var property in type.Properties)
        {
            property.IsRequired = false;
        }
    }

    private static string DescribeDefault(JsonPropertyInfo property, object? defaults)
    {
        if (defaults is null || property.IsRequired || property.Get!(defaults) is not { } value)
        {
            return "";
        }

        var json = JsonSerializer.SerializeToNode(value, ResourceJson.Default.GetTypeInfo(property.PropertyType)!);
        return json switch
        {
            JsonValue single => $" Default: {single}.",
            JsonArray { Count: > 0 } list => $" Default: {string.Join(", ", list)}.",
            _ => "",
        };
    }

    private static string TypeOf(JsonTypeInfo info) =>
        info.Kind switch
        {
            JsonTypeInfoKind.Enumerable => "array",
            JsonTypeInfoKind.Object or JsonTypeInfoKind.Dictionary => "object",
            _ when info.Type == typeof(bool) => "boolean",
            _ when info.Type == typeof(int) || info.Type == typeof(long) => "integer",
            _ when info.Type == typeof(double) => "number",
            _ => "string",
        };

    private static string DescriptionOf(ICustomAttributeProvider member) =>
        member.GetCustomAttributes(typeof(DescriptionAttribute), inherit: false) is [DescriptionAttribute attribute]
            ? attribute.Description
            : throw new InvalidOperationException($"{member} has no [Description].");
}
