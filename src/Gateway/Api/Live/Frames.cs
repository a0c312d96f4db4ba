using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Json;
using ControlMesh.Gateway.Alarms;
using ControlMesh.Gateway.Api.Loops;

namespace ControlMesh.Gateway.Api.Live;

/// <summary>Writes the stream's events, each once for all clients. It remembers what they were last told.</summary>
internal sealed class Frames
{
    private readonly ArrayBufferWriter<byte> _buffer = new();

    /// <summary>
    /// A row is kept until its status changes, so that few objects outlive a tick and lengthen a collection.
    /// </summary>
    private LoopRow[] _told = [];

    /// <summary>Whether these are the loops and outputs of the last snapshot, in its order.</summary>
    public bool CanTick(LoopRow[] rows) => rows.Length == _told.Length && rows.Zip(_told).All(pair =>
        (pair.First.Node, pair.First.Name) == (pair.Second.Node, pair.Second.Name)
        && pair.First.Outputs.Select(Label).SequenceEqual(pair.Second.Outputs.Select(Label)));

    /// <summary>Starts again from these rows.</summary>
    public void Reset(LoopRow[] rows) => _told = [.. rows];

    public byte[] Snapshot(DateTimeOffset time, LoopRow[] loops) =>
        Frame("snapshot", json => JsonSerializer.Serialize(json, new { time, loops }, ApiJson.Options));

    public byte[] Alarms(Alarm[] alarms) =>
        Frame("alarms", json => JsonSerializer.Serialize(json, alarms, ApiJson.Options));

    public byte[] Tick(DateTimeOffset time, bool spark, LoopRow[] rows) => Frame("tick", json =>
    {
        json.WriteStartObject();
        json.WriteString("time", time);
        json.WriteBoolean("spark", spark);
        json.WriteStartArray("values");
        Array.ForEach(rows, row => WriteValues(json, row));
        json.WriteEndArray();
        json.WriteStartArray("changed");
        foreach (var (index, row) in rows.Index())
        {
            if (_told[index] != row with { SlackMs = _told[index].SlackMs, Outputs = _told[index].Outputs })
            {
                _told[index] = row;
                JsonSerializer.Serialize(json, new { index, row }, ApiJson.Options);
            }
        }

        json.WriteEndArray();
        json.WriteEndObject();
    });

    private static (string, string, double) Label(RowOutput output) => (output.Name, output.Unit, output.Scale);

    private static void WriteValues(Utf8JsonWriter json, LoopRow row)
    {
        json.WriteStartArray();
        WriteShort(json, row.SlackMs);
        foreach (var output in row.Outputs)
        {
            WriteShort(json, output.Value);
            WriteShort(json, output.Setpoint);
        }

        json.WriteEndArray();
    }

    private static void WriteShort(Utf8JsonWriter json, double? value)
    {
        Span<byte> digits = stackalloc byte[32];
        var length = 0;
        var isNumber = value?.TryFormat(digits, out length, "G6", CultureInfo.InvariantCulture) == true;
        json.WriteRawValue(isNumber ? digits[..length] : "null"u8, skipInputValidation: true);
    }

    private byte[] Frame(string name, Action<Utf8JsonWriter> write)
    {
        _buffer.ResetWrittenCount();
        Encoding.UTF8.GetBytes($"event: {name}\ndata: ", _buffer);
        using (var json = new Utf8JsonWriter(_buffer))
        {
            write(json);
        }

        _buffer.Write("\n\n"u8);
        return _buffer.WrittenSpan.ToArray();
    }
}
