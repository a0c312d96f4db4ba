using System.Text;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Field.Mqtt;

/// <summary>A number on a topic: the whole message, or a field of a JSON one.</summary>
internal sealed record MqttPoint(string Topic) : FieldPoint
{
    private const int LongestTopic = 1024;

    public static readonly KeyBlock Keys = new();
    private static readonly Key TopicKey = Keys.Add("topic", "MQTT: the topic.", Shape.Text);
    private static readonly Key FieldKey = Keys.Add("field", "MQTT: the number's place in a JSON message.", Shape.Text);

    private static readonly Key TimeFieldKey =
        Keys.Add("time-field", "MQTT: the place of the time of measurement.", Shape.Text);

    private static readonly Key<TimeSpan> MaxAgeKey =
        Keys.PositiveDuration("max-age", "MQTT: how long a message counts as the present value.");

    public static PointSyntax Syntax { get; } = new(Read, "{topic: rig/value}", ReadsOwnPoint: false);

    /// <summary>The path to the number, with dots between its steps.</summary>
    public string? Field { get; init; }

    /// <summary>The path to the time at which the sender measured it.</summary>
    public string? TimeField { get; init; }

    /// <summary>How long a message counts as the present value, if not as long as the rig's other points.</summary>
    public TimeSpan? MaxAge { get; init; }

    public override string Location => Field is null ? $"topic {Topic}" : $"field {Field} of topic {Topic}";

    public static string ReadTopic(Setting setting)
    {
        var topic = setting.Text();
        if (topic.AsSpan().ContainsAny('+', '#'))
        {
            throw setting.Error($"The topic {Suggestion.Quote(topic)} has a wildcard.", "Name one topic, without + or #.");
        }

        return topic.Length > 0 && Encoding.UTF8.GetByteCount(topic) <= LongestTopic && !topic.Any(char.IsControl)
            ? topic
            : throw setting.Error(
                $"{Suggestion.Quote(topic)} is not a topic.", $"Write 1 to {LongestTopic} bytes of plain text, such as rig/level.");
    }

    /// <summary>Whether one of the two is, or is a part of, the other.</summary>
    public bool Overlaps(MqttPoint other) => Topic == other.Topic && (Holds(other) || other.Holds(this));

    private bool Holds(MqttPoint other) => Field is null || $"{other.Field}.".StartsWith($"{Field}.", StringComparison.Ordinal);

    private static MqttPoint Read(Setting setting, bool written)
    {
        if (!setting.IsMap)
        {
            return new MqttPoint(ReadTopic(setting));
        }

        var point = new MqttPoint(ReadTopic(setting.Required(TopicKey, "rig/value"))) { Field = ReadPath(setting[FieldKey]) };
        if (written)
        {
            return point;
        }

        var time = setting[TimeFieldKey];
        return time is not null && point.Field is null
            ? throw time.Error("Only a JSON message has a time field.", "Add 'field' with the name of the value's field.")
            : point with { TimeField = ReadPath(time), MaxAge = setting.Get(MaxAgeKey) };
    }

    private static string? ReadPath(Setting? setting) =>
        setting?.Text() is { } path && path.Split('.') is var steps
        && (steps.Length > MqttPayload.MaxNesting || steps.Contains("") || path.Any(char.IsControl))
            ? throw setting.Error(
                $"{Suggestion.Quote(path)} is not a field.",
                $"Write a name, or up to {MqttPayload.MaxNesting} with dots between, as in sensors.level.")
            : setting?.Text();
}
