using Akka.Actor;
using ControlMesh.Actors.Faults;

namespace ControlMesh.Actors.Loops;

/// <summary>Screens each sample's readings and runs the loop's estimators.</summary>
internal sealed class EstimatorActor(LoopContext loop) : UntypedActor
{
    protected override void OnReceive(object message)
    {
        if (message is not RigRead read)
        {
            Unhandled(message);
            return;
        }

        loop.Faults.ThrowIfCrashing(ActorRole.Estimator);
        try
        {
            if (read.IsCurrent)
            {
                loop.Core.Estimate(read.Frame);
            }
        }
        catch
        {
            // The exception interrupted the stage, so restore it before the actor restarts.
            loop.Core.HealEstimator();
            throw;
        }
    }
}
