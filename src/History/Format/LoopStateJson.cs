using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using ControlMesh.Plants;
using ControlMesh.Supervision.State;

namespace ControlMesh.History.Format;

/// <summary>A loop's whole state as JSON, with a version of its own. Every number comes back as it was.</summary>
internal static class LoopStateJson
{
    private const int Version = 1;

    private static readonly JsonSerializerOptions Format = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        IgnoreReadOnlyProperties = true,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower), new SeriesConverter() },
    };

    public static JsonNode Write(LoopState state)
    {
        var json = JsonSerializer.SerializeToNode(state, Format)!.AsObject();
        json.Insert(0, "version", Version);
        return json;
    }

    /// <exception cref="JsonException">It is damaged, or of a later version.</exception>
    public static LoopState Read(JsonNode json)
    {
        var version = json is JsonObject state ? state["version"].Deserialize<int?>() : null;
        if (version != Version)
        {
            throw new JsonException(
                $"A loop's state has version {version}, and this ControlMesh reads version {Version}.");
        }

        return json.Deserialize<LoopState>(Format)!;
    }

    private sealed class SeriesConverter : JsonConverter<Series>
    {
        public override Series Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            var stored = JsonSerializer.Deserialize<StoredSeries>(ref reader, options);
            return stored is { Width: >= 0 }
                ? new Series(stored.Values, stored.Width)
                : throw new JsonException("A series is damaged.");
        }

        public override void Write(Utf8JsonWriter writer, Series value, JsonSerializerOptions options) =>
            JsonSerializer.Serialize(writer, new StoredSeries(value.Width, value.Values.ToArray()), options);

        private sealed record StoredSeries(int Width, double[] Values);
    }
}
