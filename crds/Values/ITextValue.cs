using System.Text.Json;
using System.Text.Json.Serialization;

namespace Lintel.Crds.Values;

/// <summary>A value that a manifest gives as text. Its ToString gives that text back.</summary>
public interface ITextValue<out TSelf>
{
    /// <exception cref="FormatException">The message says what is wrong and how to write it.</exception>
    static abstract TSelf Parse(string text);
}

public sealed class TextValueConverter<T> : JsonConverter<T>
    where T : ITextValue<T>
{
    public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        T.Parse(reader.GetString()!);

    public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
        writer.WriteStringValue(value.ToString());
}
