using Akka.Actor;
using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Solving;
using ControlMesh.Actors.Time;
using ControlMesh.Supervision.Modes;

namespace ControlMesh.Actors.Loops;

/// <summary>
/// Asks every rung on every sample, collects their answers until the deadline, and takes the operator's commands.
/// </summary>
internal sealed class SupervisorActor(LoopContext loop) : UntypedActor
{
    private Reminder? _deadline;

    protected override void OnReceive(object message)
    {
        if (message is StateEstimated)
        {
            loop.Faults.ThrowIfCrashing(ActorRole.Supervisor);
        }

        try
        {
            Handle(message);
        }
        catch
        {
            // The exception interrupted the stage, so restore it before the actor restarts.
            loop.Core.HealSupervisor();
            throw;
        }

        if (_deadline is not null && loop.Core.AwaitedSample is null)
        {
            _deadline.Cancel();
            _deadline = null;
        }
    }

    private void Handle(object message)
    {
        switch (message)
        {
            case StateEstimated { IsCurrent: true } estimated:
                _deadline = loop.Lane.At(estimated.Frame.Window.Deadline, Self, new DeadlinePassed(estimated.Sample));
                loop.Core.Supervise(estimated.Frame);
                break;
            case MoveProposed move when move.Incarnation == loop.Incarnation:
                loop.Core.Accept(move.Sample, move.Rung, move.Answer);
                break;
            case DeadlinePassed deadline when deadline.Sample == loop.Core.AwaitedSample:
                loop.Core.EndSupervision();
                break;
            case LoopCommand command:
                Sender.Tell(loop.Core.Obey(command), ActorRefs.NoSender);
                break;
            default:
                // A message about a sample that is over, or an answer for another incarnation's design.
                break;
        }
    }
}
