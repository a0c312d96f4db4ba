using Akka.Actor;
using ControlMesh.Actors.Loops;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Actors.Solving;

/// <summary>Runs rungs on other nodes.</summary>
internal interface IRungPlacement
{
    /// <summary>
    /// An actor that stands in for a rung on the loop's lane, and answers its <see cref="ProposeMove"/>s.
    /// </summary>
    /// <param name="loop">The loop.</param>
    /// <param name="rung">The rung's index. Its place is not local.</param>
    /// <param name="local">The actor that would run the rung on the edge.</param>
    Props Place(LoopContext loop, int rung, Props local);
}

/// <summary>Stands in for a rung that may only run on a compute node, on an edge with no cluster.</summary>
internal sealed class UnavailableRungActor : UntypedActor
{
    private static readonly RungAnswer Unavailable = new(Outcome.Unavailable);

    protected override void OnReceive(object message) => (message as ProposeMove)?.Reply(Unavailable);
}
