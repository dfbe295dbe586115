using System.Buffers;
using System.Text.Json;

namespace Lintel.Keystone.Revocation;

/// <summary>
/// The operator's response to one long poll by a sidecar. Times are ages, so the two clocks need not agree.
/// </summary>
/// <remarks>
/// A sidecar and the operator may be of different releases, so fields may be added, but none may change its meaning.
/// </remarks>
public sealed record RevocationPage
{
    public const string Path = "/v1/revocations";

    /// <summary>The maximum time for which the operator holds a poll open.</summary>
    public static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(5);

    /// <summary>The id of the event log that <see cref="Next"/> refers to. Null when the operator has no log.</summary>
    public string? Log { get; init; }

    /// <summary>The sequence number of the first event after this page.</summary>
    public long Next { get; init; }

    /// <summary>
    /// How long ago the log begins. Set only when the page does not continue from the requested position.
    /// </summary>
    public TimeSpan? ReachesBack { get; init; }

    /// <summary>How long ago the operator's last read of Keystone began. Null if more pages follow.</summary>
    public TimeSpan? Age { get; init; }

    /// <summary>Where a sidecar that has every page can resume, if it has to read from Keystone itself.</summary>
    public DateTimeOffset? Position { get; init; }

    /// <summary>How many pods follow this Keystone at this replica.</summary>
    public int Followers { get; init; }

    /// <summary>On bad input, throws an exception that <see cref="JsonFields.IsMalformed"/> recognises.</summary>
    public static RevocationPage Read(JsonElement body, out RevocationEvent[] events)
    {
        TimeSpan? ReadAge(string name) =>
            body.Field(name) is { } age ? TimeSpan.FromMilliseconds(age.GetUInt32()) : null;

        events = RevocationEvent.ReadAll(body);
        return new()
        {
            Log = body.Text("log"),
            Next = body.GetProperty("next").GetInt64(),
            ReachesBack = ReadAge("reaches_back_ms"),
            Age = ReadAge("age_ms"),
            Position = body.Field("position")?.GetDateTimeOffset(),
            Followers = body.GetProperty("followers").GetInt32(),
        };
    }

    /// <param name="events">
    /// Each from <see cref="RevocationEvent.ToJson"/>, which the operator calls once for all its followers.
    /// </param>
    public void Write(IBufferWriter<byte> output, IEnumerable<string> events)
    {
        using var json = new Utf8JsonWriter(output);
        json.WriteStartObject();
        json.WriteString("log", Log);
        json.WriteNumber("next", Next);
        WriteAge(json, "reaches_back_ms", ReachesBack);
        WriteAge(json, "age_ms", Age);
        if (Position is { } position)
        {
            json.WriteString("position", position);
        }

        json.WriteNumber("followers", Followers);
        json.WriteStartArray("events");
        foreach (var text in events)
        {
            json.WriteRawValue(text, skipInputValidation: true);
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }

    private static void WriteAge(Utf8JsonWriter json, string name, TimeSpan? age)
    {
        if (age is { } value)
        {
            json.WriteNumber(name, (uint)Math.Clamp(value.TotalMilliseconds, 0, uint.MaxValue));
        }
    }
}
