using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using MQTTnet.Formatter;

namespace ControlMesh.Field.Mqtt;

/// <summary>A plant block of type mqtt.</summary>
internal sealed class MqttRigDefinition : FieldRigDefinition
{
    private const int PlainPort = 1883;
    private const int TlsPort = 8883;
    private const int DefaultAgeInPeriods = 3;

    public static readonly KeyBlock Keys = new();

    private static readonly Key<MqttProtocolVersion> ProtocolKey = Keys.Choice(
        "protocol", "MQTT: 5 or 3.1.1.", ("5", MqttProtocolVersion.V500), ("3.1.1", MqttProtocolVersion.V311));

    private static readonly Key<TimeSpan> MaxAgeKey =
        Keys.PositiveDuration("max-age", "MQTT: how long a message counts as the present value.");

    private static readonly Key LastWillKey =
        Keys.Add("last-will", "MQTT: a topic that says online or offline.", Shape.Text);

    private static readonly TimeSpan LeastDefaultAge = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestFirstWait = TimeSpan.FromSeconds(30);

    public MqttRigDefinition(Setting plant, ProcessSetup process)
        : base(plant, process, MqttPoint.Syntax)
    {
        Security = new MqttSecurity(plant);
        Address = NetworkAddress.Read(plant, Security.UsesTls ? TlsPort : PlainPort);
        Protocol = plant.Get(ProtocolKey) ?? MqttProtocolVersion.V500;
        MaxAge = plant.Get(MaxAgeKey) ?? new[] { DefaultAgeInPeriods * process.Period, LeastDefaultAge }.Max();
        Period = process.Period;
        Points.RefuseOverlaps<MqttPoint>(
            (a, b) => a.Overlaps(b), (_, _) => true, "Give each command a topic or a field of its own, which the loop does not read.");

        if (plant[LastWillKey] is { } will)
        {
            WillTopic = MqttPoint.ReadTopic(will);
            if (Points.Read.Concat(Points.Written).Cast<MqttPoint>().FirstOrDefault(point => point.Topic == WillTopic) is { } taken)
            {
                throw will.Error($"This is also the topic of {taken.Name}.", "Give the last will a topic of its own, such as rig/controlmesh.");
            }
        }

        foreach (var problem in Security.Absent)
        {
            Warn($"{problem} The broker cannot be used without it.");
        }

        if (Security is { HasPassword: true, UsesTls: false } && !Address.IsLoopback)
        {
            Warn("The password crosses the network as plain text. Add 'tls: true'.");
        }
    }

    public NetworkAddress Address { get; }

    public MqttSecurity Security { get; }

    public MqttProtocolVersion Protocol { get; }

    public TimeSpan Period { get; }

    /// <summary>How long a message counts as the present value.</summary>
    public TimeSpan MaxAge { get; }

    /// <summary>The topic that says whether the loop is online or offline.</summary>
    public string? WillTopic { get; }

    public override string Description => $"MQTT broker {Address}";

    public override IReadOnlyList<string> WrittenPoints =>
    [
        .. Points.Written.Select(point => point.Location).Concat(WillTopic is null ? [] : [$"topic {WillTopic}"])
            .Select(location => $"{location} of {Address.Canonical}"),
    ];

    protected override TimeSpan FirstReadingTime => base.FirstReadingTime + new[] { LongestAge, LongestFirstWait }.Min();

    private TimeSpan LongestAge => Points.Read.Cast<MqttPoint>().Select(point => point.MaxAge ?? MaxAge).DefaultIfEmpty().Max();

    protected override IPointLink Connect(bool observeOnly) => new MqttLink(this, observeOnly);
}
