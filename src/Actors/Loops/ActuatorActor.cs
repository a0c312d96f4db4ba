using Akka.Actor;
using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Time;
using ControlMesh.Supervision.Sampling;

namespace ControlMesh.Actors.Loops;

/// <summary>Opens each sample, and ends it with exactly one write attempt, whether or not a decision arrives.</summary>
internal sealed class ActuatorActor(LoopContext loop) : UntypedActor
{
    private Reminder? _watchdog;

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case SampleDue due:
                Open(due.Window);
                _watchdog = due.Watchdog;
                break;
            case MoveDecided { IsCurrent: true, Frame.Actuator.HasActed: false } decided:
                loop.Faults.ThrowIfCrashing(ActorRole.Actuator);
                loop.Core.Actuate(decided.Frame, IsStale(decided.Frame.Window) ? null : decided.Decision);
                _watchdog?.Cancel();
                _watchdog = null;
                break;
            case SampleOverdue overdue when loop.Core.OpenFrame is { } frame && frame.Sample == overdue.Sample:
                loop.Core.Actuate(frame, decision: null);
                break;
            case WriteEnded ended when ended.Frame == loop.Core.OpenFrame && ended.Frame.Sample == ended.Sample:
                loop.Core.Close(ended.Frame, ended.Frame.Actuator.Actuation!.Write, ended.Outcome);
                break;
            case CloseSample:
                loop.Core.CloseOpenSample();
                break;
            default:
                // A message about a sample that has been written, or a duplicate: never applied.
                break;
        }
    }

    private void Open(SampleWindow window)
    {
        // The last sample's write must reach a simulated plant before that moves on.
        loop.Core.CloseOpenSample();
        if (window.IsShutdown)
        {
            loop.Faults.EndAll(window.Sample);
        }

        loop.SimulatedRig?.AdvanceTo(window.Sample);
        loop.Core.Open(loop.Recorder.Begin(window));
    }

    /// <summary>
    /// After a long stall, a decision is for a state that the plant has left, and the next sample is long due.
    /// </summary>
    private bool IsStale(SampleWindow window) => loop.Lane.Now >= window.End + (window.End - window.Due);
}
