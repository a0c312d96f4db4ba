using ControlMesh.Actors.Loops;
using ControlMesh.Field;
using ControlMesh.MeshFile;

namespace ControlMesh.Mesh.Tests.Supervision;

/// <summary>A real rig with one heater and one thermometer, whose readings are a function of the sample.</summary>
internal sealed class ScriptedRig(Func<long, Random, double> temperature) : RigDefinition, IRig
{
    private readonly Random _random = new(1);
    private VirtualLoop? _loop;
    private long _sample;

    /// <summary>What the device has received.</summary>
    public List<double> Writes { get; } = [];

    public double Heater { get; set; } = 3;

    public bool LacksPermit { get; init; }

    /// <summary>What the rig reports that it took in place of each write, if anything.</summary>
    public double[]? Clamped { get; init; }

    /// <summary>Ends the write that is never confirmed, after all.</summary>
    public TaskCompletionSource<WriteOutcome> Unconfirmed { get; } = new();

    public long? NeverConfirmsAt { get; init; }

    /// <summary>Changes each sample's reading, or throws in its place.</summary>
    public Func<long, RigReading, RigReading> Tamper { get; init; } = (_, reading) => reading;

    public override string Description => "a script";

    public VirtualLoop Loop(string yaml) => _loop = new VirtualLoop(OnThisRig(yaml), this);

    public Action<LoopContext> RetuneTo(string yaml) => _ => _loop!.RetuneNow(OnThisRig(yaml));

    public override bool HasPermit => !LacksPermit;

    public override bool ReadsInput(int input) => true;

    public override IRig Open(bool observeOnly) => this;

    public ValueTask<RigReading> ReadAsync(long sample, TimeSpan timeout)
    {
        _sample = sample;
        return new(Tamper(sample, new RigReading([new(temperature(sample, _random))], [new(23)], [new(Heater)])));
    }

    public ValueTask<WriteOutcome> WriteAsync(ReadOnlyMemory<double> inputs, TimeSpan timeout)
    {
        Heater = inputs.Span[0];
        Writes.Add(Heater);
        return _sample == NeverConfirmsAt ? new(Unconfirmed.Task) : new(new WriteOutcome(Succeeded: true, Clamped: Clamped));
    }

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;

    private LoopDefinition OnThisRig(string yaml)
    {
        var loop = MeshReader.Parse(yaml).Loops[0];
        return loop with { Design = loop.Design with { Rig = this, Simulated = null } };
    }
}
