using Akka.Actor;
using ControlMesh.Actors.Recording;
using ControlMesh.Controllers;
using ControlMesh.Supervision.State;

namespace ControlMesh.Actors.Loops;

/// <summary>
/// Replaces a running loop between two samples, with an edited design for the same rig. No sample is lost.
/// </summary>
/// <param name="Definition">The edited loop.</param>
/// <param name="Controllers">Its controllers, built away from the lane, or null to build them when first asked.</param>
/// <param name="Sink">Who is told of its samples.</param>
/// <param name="Duration">No sample starts at or after this time.</param>
internal sealed record Retune(
    LoopDefinition Definition, IReadOnlyList<IController>? Controllers, ISampleSink Sink, TimeSpan? Duration)
{
    /// <summary>
    /// Runs on the lane of a loop that is halted between two samples. If it throws, that loop goes on.
    /// </summary>
    /// <param name="old">The loop.</param>
    /// <param name="laneActor">The parent of its actors.</param>
    /// <returns>The loop that has taken over.</returns>
    public LoopContext Replace(LoopContext old, IActorRef laneActor)
    {
        var next = old;
        try
        {
            next = Build(old);
        }
        finally
        {
            next.Clock.Start(old.Clock.Phase, Duration);
        }

        old.SimulatedRig?.Reschedule(Definition.Design);
        laneActor.Tell(new SpawnLoop(next), ActorRefs.NoSender);
        laneActor.Tell(new DismissLoop(old), ActorRefs.NoSender);
        return next;
    }

    private LoopContext Build(LoopContext old)
    {
        // A simulated plant finishes the last period under the old loop's faults.
        old.SimulatedRig?.AdvanceTo(old.Clock.Next);
        var state = Retuning.CarryOver(old.Core.Capture(), old.Design, Definition.Design);
        var start = old.Start with { FirstSample = old.Clock.Next, State = state };
        return new LoopContext(Definition, start, old.Lane, old.Plant, Sink)
        {
            Placement = old.Placement,
            Tracer = old.Tracer,
            Prebuilt = Controllers,
            WatchedUntil = old.WatchedUntil,
        };
    }
}
