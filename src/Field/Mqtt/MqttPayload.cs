using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace ControlMesh.Field.Mqtt;

/// <summary>Reads numbers from messages and writes them into messages.</summary>
internal static class MqttPayload
{
    public const int MaxBytes = 256 * 1024;
    public const int MaxNesting = 32;

    /// <summary>A Unix time above this is in milliseconds: as seconds it would be after the year 5000.</summary>
    private const double MaxUnixSeconds = 1e11;

    /// <summary>
    /// The point's number in a message, with the age that the message states. Null when the message is JSON without the
    /// point's field, and so about something else.
    /// </summary>
    public static RawReading? Read(MqttPoint point, ReadOnlyMemory<byte> payload, DateTimeOffset now)
    {
        if (payload.Length > MaxBytes)
        {
            return RawReading.Missing(point, $"the message is longer than {MaxBytes} bytes.");
        }

        if (payload.Span.StartsWith(Encoding.UTF8.Preamble))
        {
            payload = payload[Encoding.UTF8.Preamble.Length..];
        }

        // Firmware often sends a C string with its closing zero.
        payload = payload.TrimEnd((byte)0);
        if (point.Field is null)
        {
            return Number(Encoding.UTF8.GetString(payload.Span)) is { } plain
                ? RawReading.Of(point, plain, TimeSpan.Zero)
                : RawReading.Missing(
                    point, "the message is not a number with a decimal point. If it is JSON, name its 'field'.");
        }

        try
        {
            using var json = JsonDocument.Parse(payload, new JsonDocumentOptions { MaxDepth = MaxNesting });
            return ReadField(point, json.RootElement, now);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return RawReading.Missing(point, "the message is not JSON.");
        }
    }

    /// <summary>
    /// The message for points that share a topic: a plain number, or one JSON object with a field for each.
    /// </summary>
    public static string Write(IEnumerable<(MqttPoint Point, double Raw)> values)
    {
        var message = new JsonObject();
        foreach (var (point, raw) in values)
        {
            if (point.Field?.Split('.') is not { } path)
            {
                return raw.ToString("R", CultureInfo.InvariantCulture);
            }

            var parent = message;
            foreach (var step in path[..^1])
            {
                parent = (parent[step] ??= new JsonObject()).AsObject();
            }

            parent[path[^1]] = raw;
        }

        return message.ToJsonString();
    }

    private static RawReading? ReadField(MqttPoint point, JsonElement message, DateTimeOffset now)
    {
        if (Find(message, point.Field!) is not { } field)
        {
            return null;
        }

        if (Number(field.ToString()) is not { } raw)
        {
            return RawReading.Missing(point, "the field is not a number.");
        }

        if (point.TimeField is null)
        {
            return RawReading.Of(point, raw, TimeSpan.Zero);
        }

        return Find(message, point.TimeField) is { } time && Age(time, now) is { } age
            ? RawReading.Of(point, raw, age)
            : RawReading.Missing(point, $"the field {point.TimeField} is neither a Unix time nor an ISO 8601 one.");
    }

    private static double? Number(string text) => text.Trim().Trim('"').ToLowerInvariant() switch
    {
        "true" or "on" => 1,
        "false" or "off" => 0,
        var digits =>
            double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value : null,
    };

    private static JsonElement? Find(JsonElement element, string path)
    {
        if (element.ValueKind == JsonValueKind.Object && element.TryGetProperty(path, out var whole))
        {
            return whole;
        }

        var steps = path.Split('.', 2);
        JsonElement? child = element.ValueKind switch
        {
            JsonValueKind.Object when element.TryGetProperty(steps[0], out var named) => named,
            JsonValueKind.Array
                when int.TryParse(steps[0], NumberStyles.None, CultureInfo.InvariantCulture, out var index)
                && index < element.GetArrayLength() => element[index],
            _ => null,
        };
        return steps.Length == 2 && child is { } parent ? Find(parent, steps[1]) : child;
    }

    private static TimeSpan? Age(JsonElement time, DateTimeOffset now)
    {
        var text = time.ToString();
        if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var unix))
        {
            var seconds = unix > MaxUnixSeconds ? unix / 1000 : unix;
            return seconds is >= 0 and <= MaxUnixSeconds ? now - DateTimeOffset.UnixEpoch.AddSeconds(seconds) : null;
        }

        return DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var stated)
            ? now - stated
            : null;
    }
}
