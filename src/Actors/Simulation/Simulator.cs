using System.Collections.Concurrent;
using Akka.Actor;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Time;
using ControlMesh.Supervision.State;

namespace ControlMesh.Actors.Simulation;

/// <summary>
/// Runs simulated loops through their actors in virtual time, on the caller's thread. Any number of threads may do so
/// at once.
/// </summary>
internal static class Simulator
{
    private static readonly Lazy<LocalActorSystem> Actors = new(() => new LocalActorSystem());

    /// <summary>
    /// Akka never forgets a dispatcher, so lanes are used again. There are as many as have ever run at once.
    /// </summary>
    private static readonly ConcurrentBag<(VirtualLane Lane, IActorRef Parent)> Idle = [];

    /// <summary>
    /// Starts the actor system in the background, for a caller that has other work to do before it simulates.
    /// </summary>
    public static void Prepare() => _ = Task.Run(() => Actors.Value);

    /// <summary>Runs every sample before <paramref name="duration"/>.</summary>
    /// <returns>How many samples each loop skipped.</returns>
    public static IReadOnlyList<long> Run(
        IEnumerable<LoopDefinition> loops,
        TimeSpan duration,
        ISampleSink sink,
        CancellationToken cancellation = default) =>
        OnLane((lane, parent) =>
        {
            var running = loops
                .Select(loop => new LoopContext(loop, new LoopStart(), lane, new SimulatedRig(loop, 0), sink))
                .ToArray();
            foreach (var loop in running)
            {
                parent.Tell(new SpawnLoop(loop), ActorRefs.NoSender);
                loop.Clock.Start(TimeSpan.Zero, duration);
            }

            lane.RunUntil(running.Max(loop => loop.Design.TimeOf(loop.Design.SampleAt(duration))), cancellation);
            return running.Select(loop => loop.Clock.Skipped).ToList();
        });

    /// <summary>
    /// Lends a lane at time zero, with the parent of its loops. Afterwards it lets go of all that ran there.
    /// </summary>
    public static T OnLane<T>(Func<VirtualLane, IActorRef, T> run)
    {
        var (lane, parent) = Idle.TryTake(out var idle) ? idle : StartLane();
        try
        {
            return run(lane, parent);
        }
        finally
        {
            lane.Rewind();
            parent.Tell(DismissAll.Instance, ActorRefs.NoSender);
            lane.RunUntil(TimeSpan.Zero);
            lane.Rewind();
            Idle.Add((lane, parent));
        }
    }

    private static (VirtualLane Lane, IActorRef Parent) StartLane()
    {
        // Akka starts a top-level actor on a thread of its own. After that, nothing happens but on the lane.
        var lane = new VirtualLane();
        var parent = Actors.Value.StartLane(lane);
        var started = parent.Ask<ActorIdentity>(new Identify(null), Timeout.InfiniteTimeSpan);
        while (!started.IsCompleted)
        {
            lane.RunUntil(TimeSpan.Zero);
            Thread.Yield();
        }

        return (lane, parent);
    }
}
