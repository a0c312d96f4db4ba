using System.Diagnostics;
using Akka.Actor;
using ControlMesh.Actors.Faults;
using ControlMesh.Controllers;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Actors.Solving;

/// <summary>Supervisor to rung.</summary>
/// <param name="Incarnation">The loop's incarnation.</param>
/// <param name="Rung">The rung's place on the ladder.</param>
/// <param name="Request">All that it needs.</param>
/// <param name="Deadline">When an answer is no longer of use, on the clock of the lane that receives this.</param>
/// <param name="ReplyTo">Who gets the <see cref="MoveProposed"/>. It must be told on that lane.</param>
internal sealed record ProposeMove(
    long Incarnation, int Rung, ControlRequest Request, TimeSpan Deadline, ICanTell ReplyTo)
{
    /// <summary>Whether the controller must forget its warm start first.</summary>
    public bool StartCold { get; init; }

    public bool WantsPrediction { get; init; }

    /// <summary>
    /// What a test engineer has injected. It travels with the request, and so reaches a rung on any node.
    /// </summary>
    public ControllerFault Fault { get; init; }

    /// <summary>The parent of the spans that another node emits for this request.</summary>
    public ActivityContext Trace { get; init; }

    public void Reply(RungAnswer answer) =>
        ReplyTo.Tell(new MoveProposed(Incarnation, Rung, Request.Sample, answer), ActorRefs.NoSender);
}

/// <summary>Rung to supervisor.</summary>
internal sealed record MoveProposed(long Incarnation, int Rung, long Sample, RungAnswer Answer);
