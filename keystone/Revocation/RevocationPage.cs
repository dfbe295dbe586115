using System.Buffers;
using System.Text.Json;

namespace Lintel.Keystone.Revocation;

/// <summary>One answer of the operator to a sidecar's long poll. Times are ages, so the two clocks need not agree.</summary>
/// <remarks>Sidecars of one release read the operator of another: fields may be added, and none may change its meaning.</remarks>
public sealed record RevocationPage
{
    public const string Path = "/v1/revocations";

    /// <summary>The longest that the operator holds a poll.</summary>
    public static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(5);

    /// <summary>Names the log that <see cref="Next"/> counts in. Null when the operator has none to offer.</summary>
    public string? Log { get; init; }

    /// <summary>The number of the first event after this page.</summary>
    public long Next { get; init; }

    /// <summary>Set when the page does not go on from what was asked for: how long ago the log begins.</summary>
    public TimeSpan? ReachesBack { get; init; }

    /// <summary>How long ago the operator's last read of Keystone began. Null on a page that more events follow.</summary>
    public TimeSpan? Age { get; init; }

    /// <summary>Where a follower that has every page can take over from the operator's reader.</summary>
    public DateTimeOffset? Position { get; init; }

    /// <summary>How many pods follow this Keystone at this replica.</summary>
    public int Followers { get; init; }

    /// <summary>Throws what <see cref="JsonFields.IsMalformed"/> knows.</summary>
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

    /// <param name="events">Each from <see cref="RevocationEvent.ToJson"/>, which the operator calls once for all its followers.</param>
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
        if (age is { } known)
        {
            json.WriteNumber(name, (uint)Math.Clamp(known.TotalMilliseconds, 0, uint.MaxValue));
        }
    }
}
