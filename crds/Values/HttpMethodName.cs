using System.Text.Json.Serialization;

namespace Lintel.Crds.Values;

/// <summary>An HTTP method, in capitals.</summary>
[JsonConverter(typeof(TextValueConverter<HttpMethodName>))]
public sealed record HttpMethodName(string Name) : ITextValue<HttpMethodName>
{
    public static HttpMethodName Parse(string text)
    {
        if (text == "" || !text.All(letter => char.IsAsciiLetterUpper(letter) || letter == '-'))
        {
            throw new FormatException(
                $"\"{text}\" is not an HTTP method; write one per item, in capitals, such as GET"
            );
        }

        return new HttpMethodName(text);
    }

    public override string ToString() => Name;
}
