using System.Globalization;
using System.Text.Json;

namespace Lintel.Keystone;

/// <summary>Reads Keystone's JSON, in which a field that does not apply is either absent or null.</summary>
public static class JsonFields
{
    /// <summary>Whether reading failed because the JSON does not have the expected shape.</summary>
    public static bool IsMalformed(Exception e) =>
        e is JsonException or InvalidOperationException or KeyNotFoundException or FormatException;

    public static JsonElement? Field(this JsonElement parent, string name) =>
        parent.TryGetProperty(name, out var value) && value.ValueKind != JsonValueKind.Null ? value : null;

    public static string? Text(this JsonElement parent, string name) => parent.Field(name)?.GetString();

    public static string RequiredText(this JsonElement parent, string name) =>
        parent.Text(name) is { Length: > 0 } text ? text : throw new JsonException($"{name} is missing");

    public static T[] List<T>(this JsonElement parent, string name, Func<JsonElement, T> read) =>
        parent.Field(name) is { } list ? [.. list.EnumerateArray().Select(read)] : [];

    /// <summary>A time with no zone is UTC, as everywhere in Keystone.</summary>
    public static DateTimeOffset Time(this JsonElement parent, string name) =>
        DateTimeOffset.Parse(parent.RequiredText(name), CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal);
}
