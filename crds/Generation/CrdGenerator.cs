using System.ComponentModel;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;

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
            ["additionalPrinterColumns"] = new JsonArray([
                .. kind.Columns.Select(column => new JsonObject
                {
                    ["name"] = column.Name,
                    ["type"] = column.Type,
                    ["jsonPath"] = column.JsonPath,
                }),
            ]),
            ["schema"] = new JsonObject
            {
                ["openAPIV3Schema"] = new JsonObject
                {
                    ["description"] = DescriptionOf(kind.Spec.Type),
                    ["type"] = "object",
                    ["required"] = new JsonArray("spec"),
                    ["properties"] = new JsonObject
                    {
                        ["spec"] = Schema(kind.Spec.Type, DescriptionOf(kind.Spec.Type), inSpec: true),
                        ["status"] = Schema(kind.Status.Type, DescriptionOf(kind.Status.Type), inSpec: false),
                    },
                },
            },
        };

    private static JsonObject Schema(Type type, string? description, bool inSpec)
    {
        var info = ResourceJson.Default.GetTypeInfo(Nullable.GetUnderlyingType(type) ?? type)!;
        var schema = description is null ? [] : new JsonObject { ["description"] = description };
        schema["type"] = TypeOf(info);
        if (info.Type.IsEnum)
        {
            schema["enum"] = new JsonArray([.. Enum.GetNames(info.Type).Select(name => (JsonNode)name)]);
        }
        else if (info.Type == typeof(DateTime))
        {
            schema["format"] = "date-time";
        }
        else if (info.ElementType is { } element)
        {
            schema[info.Kind == JsonTypeInfoKind.Dictionary ? "additionalProperties" : "items"] = Schema(
                element,
                null,
                inSpec
            );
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

        if (
            info.Properties.Where(property => property.IsRequired).Select(property => (JsonNode)property.Name).ToArray()
            is [_, ..] required
        )
        {
            schema["required"] = new JsonArray(required);
        }

        // Defaults are described, not declared: the API server would store them, and older sidecars would meet fields nobody set.
        var blank = inSpec ? Blank(info) : null;
        schema["properties"] = new JsonObject(
            info.Properties.Select(property =>
                KeyValuePair.Create<string, JsonNode?>(
                    property.Name,
                    Schema(
                        property.PropertyType,
                        DescriptionOf(property.AttributeProvider!) + DefaultOf(property, blank),
                        inSpec
                    )
                )
            )
        );
    }

    private static object Blank(JsonTypeInfo info)
    {
        var lenient = new JsonSerializerOptions(ResourceJson.Default.Options)
        {
            TypeInfoResolver = ResourceJson.Default.WithAddedModifier(type =>
            {
                foreach (var property in type.Properties)
                {
                    property.IsRequired = false;
                }
            }),
        };
        return JsonSerializer.Deserialize("{}", lenient.GetTypeInfo(info.Type))!;
    }

    private static string DefaultOf(JsonPropertyInfo property, object? blank)
    {
        if (blank is null || property.IsRequired || property.Get!(blank) is not { } value)
        {
            return "";
        }

        return JsonSerializer.SerializeToNode(value, ResourceJson.Default.GetTypeInfo(property.PropertyType)!) switch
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

    private static string DescriptionOf(System.Reflection.ICustomAttributeProvider member) =>
        member.GetCustomAttributes(typeof(DescriptionAttribute), inherit: false) is [DescriptionAttribute attribute]
            ? attribute.Description
            : throw new InvalidOperationException($"{member} has no [Description].");
}
