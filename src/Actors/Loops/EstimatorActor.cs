using Akka.Actor;
using ControlMesh.Actors.Faults;

namespace ControlMesh.Actors.Loops;

/// <summary>Screens each sample's readings and runs the loop's estimators.</summary>
internal sealed class EstimatorActor(LoopContext loop) : UntypedActor
{
    private ICanTell? _supervisor;

    protected override void OnReceive(object message)
    {
        if (message is not RigRead(var window, var applied, var reading))
        {
            Unhandled(message);
            return;
        }

        loop.Faults.ThrowIfCrashing(ActorRole.Estimator);

        // A reading that comes twice, or after its sample was written, describes a state that the plant has left.
        if (window.Sample <= loop.Estimation.Sample || loop.Recorder.For(window.Sample) is not { IsActuated: false } record)
        {
            return;
        }

        record.Situation = loop.Estimation.Update(window.Sample, reading, applied);
        record.Estimated = loop.Lane.Now;
        (_supervisor ??= loop.LinkTo(loop.SupervisorActor, Hop.EstimatorToSupervisor)).Tell(
            new StateEstimated(window, record.Situation), ActorRefs.NoSender);
    }
}
