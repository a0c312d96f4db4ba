using Akka.Actor;
using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Actors.Solving;
using ControlMesh.Actors.Time;
using ControlMesh.Controllers;
using ControlMesh.Field;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Actors.Loops;

/// <summary>
/// One incarnation of a loop: its wiring, and the state that each actor finds again when it restarts. It may be built on any
/// thread; once started, only its lane touches it.
/// </summary>
internal sealed class LoopContext
{
    private static long _incarnations;

    /// <param name="definition">The loop.</param>
    /// <param name="start">What it starts from.</param>
    /// <param name="lane">Where it runs.</param>
    /// <param name="rig">Its plant, already opened.</param>
    /// <param name="sink">Who is told of each sample.</param>
    public LoopContext(LoopDefinition definition, LoopStart start, Lane lane, IRig rig, ISampleSink sink)
    {
        (Definition, Start, Lane, Plant) = (definition, start, lane, rig);
        Faults = new LoopFaults(definition);
        Rig = new FaultyRig(rig, Faults);
        Estimation = new Estimation(Design);
        Supervisor = new Supervisor(Design, start);
        Guard = new WriteGuard(Design, start);
        Recorder = new SampleRecorder(this, sink);
        Clock = new SampleClock(this);
    }

    public LoopDefinition Definition { get; }

    public LoopDesign Design => Definition.Design;

    public LoopStart Start { get; }

    /// <summary>Tells this loop's requests from those of any that ran under its name before, in this process or another.</summary>
    public long Incarnation { get; } = (DateTime.UtcNow.Ticks & ~0xFFFFFL) + Interlocked.Increment(ref _incarnations);

    public Lane Lane { get; }

    /// <summary>The plant itself.</summary>
    public IRig Plant { get; }

    /// <summary>The plant as the actors see it, through any injected faults.</summary>
    public IRig Rig { get; }

    public SimulatedRig? SimulatedRig => Plant as SimulatedRig;

    public LoopFaults Faults { get; }

    public Estimation Estimation { get; }

    public Supervisor Supervisor { get; }

    public WriteGuard Guard { get; }

    public SampleRecorder Recorder { get; }

    public SampleClock Clock { get; }

    /// <summary>Where rungs run, when this node has a cluster.</summary>
    public IRungPlacement? Placement { get; init; }

    public IRequestTracer? Tracer { get; init; }

    /// <summary>Controllers built ahead of sample 0, by rung. Without them, each is built at its first request.</summary>
    public IReadOnlyList<IController>? Prebuilt { get; init; }

    /// <summary>Until this time someone is watching, and rungs send their predicted path.</summary>
    public TimeSpan WatchedUntil { get; set; } = TimeSpan.MinValue;

    /// <summary>The parent of the actors, and the actors, set when it starts.</summary>
    public IActorRef Parent { get; set; } = ActorRefs.Nobody;

    public IActorRef SensorActor { get; set; } = ActorRefs.Nobody;

    public IActorRef EstimatorActor { get; set; } = ActorRefs.Nobody;

    public IActorRef SupervisorActor { get; set; } = ActorRefs.Nobody;

    public IActorRef ActuatorActor { get; set; } = ActorRefs.Nobody;

    public IReadOnlyList<IActorRef> RungActors { get; set; } = [];

    /// <summary>A way to send to an actor, on which message faults can be injected.</summary>
    public ICanTell LinkTo(IActorRef target, Hop hop, int rung = -1) => new FaultyLink(target, hop, rung, Faults, Lane);
}
