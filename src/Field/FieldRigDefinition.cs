using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Field;

/// <summary>A real rig that is a set of points. A driver says how its points are written in a mesh file, and opens the link to them.</summary>
internal abstract class FieldRigDefinition : RigDefinition
{
    public static readonly KeyBlock SharedKeys = new();

    private static readonly Key<bool> AllowFaultsKey =
        SharedKeys.Flag("allow-faults", "Whether faults may be injected into a real rig.");

    private static readonly Key<TimeSpan> TimeoutKey =
        SharedKeys.Add("timeout", "How long the peer may be silent.", Shape.Duration, ReadTimeout);

    private static readonly TimeSpan DefaultTimeout = TimeSpan.FromSeconds(1);

    private readonly List<string> _warnings = [];

    protected FieldRigDefinition(Setting plant, ProcessSetup process, PointSyntax syntax)
    {
        Process = process;
        AllowsFaults = plant.Get(AllowFaultsKey) ?? false;
        Timeout = plant.Get(TimeoutKey) ?? DefaultTimeout;
        Points = new PointMapReader(syntax, _warnings).Read(plant, process);
    }

    public ProcessSetup Process { get; }

    public PointMap Points { get; }

    /// <summary>How long the peer may stay silent before it is taken for gone.</summary>
    public TimeSpan Timeout { get; }

    public override bool AllowsFaults { get; }

    public override IReadOnlyList<string> Warnings => _warnings;

    internal override IReadOnlyList<double?> Resolutions =>
        [.. Points.Outputs.Concat(Points.Disturbances).Select(point => point?.Resolution)];

    /// <summary>How long a first reading of every point may take.</summary>
    protected virtual TimeSpan FirstReadingTime => Backoff.ConnectTimeout + Timeout;

    public override bool HasPermit => Points.Permit is not null;

    public override bool ReadsInput(int input) => Points.ReadBacks[input] is not null;

    public override IRig Open(bool observeOnly) => new FieldRig(Process, Points, Connect(observeOnly), observeOnly);

    /// <summary>Connects, reads each of <see cref="PointMap.Read"/> once, and writes nothing.</summary>
    public async Task<RawReading[]> ProbeAsync()
    {
        await using var link = Connect(observeOnly: true);
        return await link.ReadAsync(new Deadline(FirstReadingTime));
    }

    protected abstract IPointLink Connect(bool observeOnly);

    protected void Warn(string text) => _warnings.Add(text);

    private static TimeSpan ReadTimeout(Setting timeout) => timeout.Duration() is { TotalSeconds: >= 0.01 and <= 600 } given
        ? given
        : throw timeout.Error($"{timeout.Text()} is out of range.", "Give a time from 10ms to 10min.");
}
