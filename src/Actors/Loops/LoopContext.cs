using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Actors.Solving;
using ControlMesh.Actors.Time;
using ControlMesh.Controllers;
using ControlMesh.Field;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.State;

namespace ControlMesh.Actors.Loops;

/// <summary>
/// The wiring of one incarnation of a loop, which its actors read and never change. It may be built on any thread;
/// once it has started, only its lane touches it.
/// </summary>
internal sealed class LoopContext
{
    private static long _incarnations;

    /// <param name="definition">The loop.</param>
    /// <param name="start">What it starts from.</param>
    /// <param name="lane">Where it runs.</param>
    /// <param name="plant">Its plant, already opened.</param>
    /// <param name="sink">Who is told of each sample.</param>
    public LoopContext(LoopDefinition definition, LoopStart start, Lane lane, IRig plant, ISampleSink sink)
    {
        Definition = definition;
        Start = start;
        Lane = lane;
        Plant = plant;
        SimulatedRig = plant as SimulatedRig;
        Actors = new LoopActors(this);
        Core = new LoopCore(Design, start, Actors);
        Faults = new LoopFaults(definition);
        Rig = new FaultyRig(Design.Rig is { } real ? new CheckedRig(plant, Design.Process, real.HasPermit) : plant, Faults);
        Recorder = new SampleRecorder(this, sink);
        Clock = new SampleClock(this);
    }

    public LoopDefinition Definition { get; }

    public LoopDesign Design => Definition.Design;

    public LoopStart Start { get; }

    /// <summary>
    /// Tells this loop's requests from those of any that ran under its name before, in this process or another.
    /// </summary>
    public long Incarnation { get; } = (DateTime.UtcNow.Ticks & ~0xFFFFFL) + Interlocked.Increment(ref _incarnations);

    public Lane Lane { get; }

    /// <summary>The plant itself.</summary>
    public IRig Plant { get; }

    /// <summary>The plant, if it is simulated.</summary>
    public SimulatedRig? SimulatedRig { get; }

    /// <summary>The plant as the actors see it, through any injected faults.</summary>
    public IRig Rig { get; }

    public LoopFaults Faults { get; }

    /// <summary>
    /// The steps of a sample, and their state. Each actor calls only its own, and finds it again after a restart.
    /// </summary>
    public LoopCore Core { get; }

    public LoopActors Actors { get; }

    public SampleRecorder Recorder { get; }

    public SampleClock Clock { get; }

    /// <summary>Where rungs run, when this node has a cluster.</summary>
    public IRungPlacement? Placement { get; init; }

    public IRequestTracer? Tracer { get; init; }

    /// <summary>
    /// Controllers built ahead of sample 0, by rung. Without them, each is built at its first request.
    /// </summary>
    public IReadOnlyList<IController>? Prebuilt { get; init; }

    /// <summary>Until this time a console is watching, and rungs send their predicted path.</summary>
    public TimeSpan WatchedUntil { get; set; } = TimeSpan.MinValue;
}
