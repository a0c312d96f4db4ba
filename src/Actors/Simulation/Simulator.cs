using Akka.Actor;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Time;
using ControlMesh.Supervision;

namespace ControlMesh.Actors.Simulation;

/// <summary>Runs simulated loops through their actors in virtual time, on the caller's thread. One simulator serves any number of runs, one at a time.</summary>
internal sealed class Simulator
{
    private static readonly Lazy<LocalActorSystem> Shared = new(() => new LocalActorSystem());

    private readonly VirtualLane _lane = new();
    private readonly IActorRef _parent;

    public Simulator()
    {
        // Akka starts a top-level actor on a thread of its own. After that, nothing happens but on the lane.
        _parent = Shared.Value.StartLane(_lane);
        var started = _parent.Ask<ActorIdentity>(new Identify(null), Timeout.InfiniteTimeSpan);
        while (!started.IsCompleted)
        {
            _lane.RunUntil(TimeSpan.Zero);
            Thread.Yield();
        }
    }

    /// <summary>Starts the actor system in the background, for a caller that has other work to do before it simulates.</summary>
    public static void Prepare() => _ = Task.Run(() => Shared.Value);

    /// <summary>Runs every sample before <paramref name="duration"/>.</summary>
    /// <returns>How many samples each loop skipped.</returns>
    public IReadOnlyList<long> Run(IEnumerable<LoopDefinition> loops, TimeSpan duration, ISampleSink sink, CancellationToken cancellation = default)
    {
        _lane.Rewind();
        LoopContext[] running = [.. loops.Select(loop => new LoopContext(loop, new LoopStart(), _lane, new SimulatedRig(loop, 0), sink))];
        foreach (var loop in running)
        {
            _parent.Tell(new SpawnLoop(loop), ActorRefs.NoSender);
            loop.Clock.Start(TimeSpan.Zero, duration);
        }

        _lane.RunUntil(running.Max(loop => loop.Design.TimeOf(loop.Design.SampleAt(duration))), cancellation);
        Array.ForEach(running, loop => _parent.Tell(new DismissLoop(loop), ActorRefs.NoSender));
        _lane.RunUntil(TimeSpan.Zero, cancellation);
        return [.. running.Select(loop => loop.Clock.Skipped)];
    }
}
