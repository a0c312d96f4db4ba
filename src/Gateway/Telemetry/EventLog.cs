using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Telemetry;
using Microsoft.Extensions.Logging;

namespace ControlMesh.Gateway.Telemetry;

/// <summary>A node's events as structured records.</summary>
internal static class EventLog
{
    /// <summary>
    /// Letters of every alphabet stay readable. Quotes, line breaks and control characters are escaped.
    /// </summary>
    private static readonly JsonWriterOptions Format = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static LogLevel LevelOf(MeshEvent happened) => happened switch
    {
        { Kind: EventKind.Node, Code: "crash" or "api-error" } => LogLevel.Error,
        {
            Kind: EventKind.Switch,
            Code: "promoted" or "recovered" or "resumed" or "in-range" or "pinned" or "manual" or "shutdown",
        } => LogLevel.Information,
        { Kind: EventKind.Alarm } when happened.Code.EndsWith("-cleared", StringComparison.Ordinal) => LogLevel.Information,
        { Kind: EventKind.Alarm, Code: "storage-recovered" or "unshelved" } => LogLevel.Information,
        { Kind: EventKind.Alarm or EventKind.Switch } => LogLevel.Warning,
        { Code: "skipped" or "collector-lost" or "node-lost" or "node-refused" } => LogLevel.Warning,
        { Code: "rung-refused" or "cluster-warning" or "cluster-downed" } => LogLevel.Warning,
        _ => LogLevel.Information,
    };

    public static List<KeyValuePair<string, object?>> FieldsOf(MeshEvent happened, string node) =>
    [
        .. new KeyValuePair<string, object?>[]
        {
            new(TelemetryNames.Node, node),
            new("kind", happened.Kind.ToString().ToLowerInvariant()),
            new("code", happened.Code),
            new(TelemetryNames.Loop, happened.Loop),
            new("who", happened.Who),
        }.Where(field => field.Value is not null),
    ];

    /// <summary>Writes one line of JSON for each event.</summary>
    public static ExportQueue<MeshEvent> ToJsonLines(TextWriter output, string node) => new("json-log", batch =>
    {
        output.Write(string.Concat(batch.Select(happened => Line(happened, node) + output.NewLine)));
        output.Flush();
        return true;
    });

    private static string Line(MeshEvent happened, string node)
    {
        var bytes = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(bytes, Format))
        {
            json.WriteStartObject();
            json.WriteString("time", happened.Time.UtcDateTime);
            var level = LevelOf(happened) switch { LogLevel.Error => "error", LogLevel.Warning => "warn", _ => "info" };
            json.WriteString("level", level);
            FieldsOf(happened, node).ForEach(field => json.WriteString(field.Key, (string?)field.Value));
            json.WriteString("message", happened.Text);
            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(bytes.WrittenSpan);
    }
}
