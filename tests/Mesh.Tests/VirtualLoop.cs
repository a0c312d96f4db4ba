using Akka.Actor;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Field;
using ControlMesh.MeshFile;
using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.State;

namespace ControlMesh.Mesh.Tests;

/// <summary>One loop on its actors in virtual time, which a test can command, retune and look into as it runs.</summary>
internal sealed class VirtualLoop(LoopDefinition definition, IRig? rig = null)
{
    private readonly List<(TimeSpan Time, Action Act)> _script = [];
    private readonly RecordList _records = [];
    private IActorRef _laneActor = ActorRefs.Nobody;

    public VirtualLoop(string yaml)
        : this(MeshReader.Parse(yaml).Loops[0])
    {
    }

    public LoopContext Context { get; private set; } = null!;

    /// <summary>Acts just before a sample is due, when the one before it has ended.</summary>
    public VirtualLoop Before(long sample, Action<LoopContext> act) =>
        At(definition.Design.TimeOf(sample) - TimeSpan.FromTicks(1), act);

    public VirtualLoop At(TimeSpan time, Action<LoopContext> act)
    {
        _script.Add((time, () => act(Context)));
        return this;
    }

    public VirtualLoop Command(long sample, LoopCommand command) =>
        Before(sample, loop => loop.Actors.Supervisor.Tell(command, ActorRefs.NoSender));

    public VirtualLoop Retune(long sample, string yaml) => Before(sample, _ => RetuneNow(MeshReader.Parse(yaml).Loops[0]));

    public void RetuneNow(LoopDefinition edited) => Context.Clock.HaltBetweenSamples(
        () => Context = new Retune(edited, Controllers: null, _records, Duration: null).Replace(Context, _laneActor));

    public List<SampleRecord> Run(long samples) => Simulator.OnLane((lane, laneActor) =>
    {
        _laneActor = laneActor;
        Context = new LoopContext(definition, new LoopStart(), lane, rig ?? new SimulatedRig(definition, 0), _records);
        laneActor.Tell(new SpawnLoop(Context), ActorRefs.NoSender);
        Context.Clock.Start(TimeSpan.Zero, duration: null);
        _script.ForEach(step => lane.At(step.Time, step.Act));
        lane.RunUntil(definition.Design.TimeOf(samples));
        return _records;
    });
}
